"""BenchExec's tool-info module for llkind.

Put the folder above this one on PYTHONPATH, and write `<benchmark tool="llkind.tool">`.
"""

import json
from collections.abc import Sequence
from typing import Any

from benchexec import result
from benchexec.tools.template import BaseTool2

PROVED, UNKNOWN, VIOLATED, WRONG_INPUT = 0, 5, 10, 2
# How the properties start that are about freeing. Nothing else can be wrong with a realloc.
FREES = ("what is freed", "the arguments of realloc")


class Tool(BaseTool2):  # type: ignore[misc]
    """llkind: k-induction with inferred invariants, for C and LLVM bitcode."""

    def name(self) -> str:
        return "llkind"

    def executable(self, tool_locator: BaseTool2.ToolLocator) -> str:
        return str(tool_locator.find_executable("llkind"))

    def version(self, executable: str) -> str:
        return str(self._version_from_tool(executable).split()[1])

    def cmdline(
        self,
        executable: str,
        options: Sequence[str],
        task: BaseTool2.Task,
        rlimits: BaseTool2.ResourceLimits,
    ) -> list[str]:
        settings = {
            "--format": "json",
            "--svcomp": task.property_file,
            "--data-model": (task.options or {}).get("data_model"),
            "--jobs": rlimits.cpu_cores,
        }
        given = {option.split("=")[0] for option in options}
        defaults = [f"{k}={v}" for k, v in settings.items() if v and k not in given]
        # The options come last, as they may end with `--` and flags for Clang.
        return [executable, *defaults, *task.input_files, *options]

    def determine_result(self, run: BaseTool2.Run) -> str:
        code = run.exit_code.value
        if code == VIOLATED:
            return violation(run)
        results = {
            PROVED: result.RESULT_TRUE_PROP,
            UNKNOWN: result.RESULT_UNKNOWN,
            WRONG_INPUT: f"{result.RESULT_ERROR} (input)",
        }
        return str(results.get(code, result.RESULT_ERROR))


def violation(run: BaseTool2.Run) -> str:
    """Names the property that failed, which the competition wants for memory safety."""
    failed = [it for it in report(run).get("properties", []) if it["verdict"] == "violated"]
    if not failed:
        return str(result.RESULT_FALSE_PROP)
    is_free = failed[0]["description"].startswith(FREES)
    results = {
        "assert": result.RESULT_FALSE_REACH,
        "overflow": result.RESULT_FALSE_OVERFLOW,
        "memory": result.RESULT_FALSE_FREE if is_free else result.RESULT_FALSE_DEREF,
        "leak": result.RESULT_FALSE_MEMTRACK,
    }
    return str(results.get(failed[0]["kind"], result.RESULT_FALSE_PROP))


def report(run: BaseTool2.Run) -> dict[str, Any]:
    """The JSON report, which shares the log with standard error. Empty if there is none."""
    text = run.output.text
    try:
        return dict(json.JSONDecoder().raw_decode(text, text.index('{\n  "format_version"'))[0])
    except ValueError:
        return {}

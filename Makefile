# `make demo` is the place to start. Each target first installs the packages that it lacks.

CARGO ?= cargo
PREFIX ?= /usr/local
LLKIND := $(or $(CARGO_TARGET_DIR),target)/release/llkind
DEBUG_LLKIND := $(or $(CARGO_TARGET_DIR),target)/debug/llkind
VENV := target/venv/bin
PYTHON_FILES = $(shell find . -name '*.py' -not -path './target/*')
SHARE = $(DESTDIR)$(PREFIX)/share
MANUALS := man/man1/llkind.1 bash-completion/completions/llkind zsh/site-functions/_llkind \
	fish/vendor_completions.d/llkind.fish

.PHONY: build demo lint test hunt bench install uninstall

build:
	@.ci/setup build
	$(CARGO) build --release --locked

demo: build
	$(LLKIND) c-tests/demo/any_number_of_rounds.c
	@echo
	$(LLKIND) c-tests/demo/one_too_many.c; test $$? -eq 10
	@echo
	@echo "As expected: the first program is proved and the second refuted."

lint:
	@.ci/setup test
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- --deny warnings
	$(VENV)/ruff check --config .ci/ruff.toml $(PYTHON_FILES)
	$(VENV)/ruff format --check --config .ci/ruff.toml $(PYTHON_FILES)
	$(VENV)/mypy --config-file .ci/mypy.ini $(PYTHON_FILES)

test: lint
	$(CARGO) test --locked
	python3 -m tools.hunt --llkind $(DEBUG_LLKIND) --programs 200 --batch 8 --seconds 0.1
	python3 -m tools.hunt csmith --llkind $(DEBUG_LLKIND) --programs 3 --seconds 3

# HUNT and BENCH pass arguments: see docs/internals/testing.md.
hunt: build
	@.ci/setup test
	python3 -m tools.hunt --llkind $(LLKIND) $(HUNT)
	$(if $(HUNT),,python3 -m tools.hunt csmith --llkind $(LLKIND))

bench: build
	python3 -m tools.bench --llkind $(LLKIND) $(BENCH)

# After `make build`, this needs no Cargo, so that `sudo make install` works.
install: $(if $(shell command -v $(CARGO)),build)
	install -D -m 755 $(LLKIND) "$(DESTDIR)$(PREFIX)/bin/llkind"
	install -D -m 644 llvm/llkind.h "$(DESTDIR)$(PREFIX)/include/llkind.h"
	install -D -m 755 llvm/slurm/llkind-slurm "$(DESTDIR)$(PREFIX)/bin/llkind-slurm"
	install -D -m 644 -t "$(SHARE)/llkind" llvm/cmake/*.cmake llvm/make/llkind.mk
	install -D -m 644 -t "$(SHARE)/llkind/benchexec/llkind" llvm/benchexec/llkind/tool.py
	install -d $(foreach file,$(MANUALS),"$(SHARE)/$(dir $(file))")
	$(LLKIND) man >"$(SHARE)/$(word 1,$(MANUALS))"
	$(LLKIND) completions bash >"$(SHARE)/$(word 2,$(MANUALS))"
	$(LLKIND) completions zsh >"$(SHARE)/$(word 3,$(MANUALS))"
	$(LLKIND) completions fish >"$(SHARE)/$(word 4,$(MANUALS))"

uninstall:
	rm -f $(foreach file,bin/llkind bin/llkind-slurm include/llkind.h,"$(DESTDIR)$(PREFIX)/$(file)")
	rm -f $(foreach file,$(MANUALS),"$(SHARE)/$(file)")
	rm -rf "$(SHARE)/llkind"

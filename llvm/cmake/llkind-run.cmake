# The command of a test that llkind_add_test has made: builds the targets listed in FOLDER, takes their
# entries from the database in BUILD, gives the harness its target's flags, and runs LLKIND on them
# with ARGUMENTS.

cmake_policy(VERSION 3.20)

# Only a build makes generated sources and headers. Tests may run side by side, and builds may not.
file(READ "${FOLDER}/generators" generators)
if(NOT generators STREQUAL "")
  file(LOCK "${BUILD}/CMakeFiles/llkind.lock")
  execute_process(COMMAND "${CMAKE_COMMAND}" --build "${BUILD}" --target ${generators}
                  RESULT_VARIABLE status OUTPUT_VARIABLE log ERROR_VARIABLE log)
  file(LOCK "${BUILD}/CMakeFiles/llkind.lock" RELEASE)
  if(NOT status EQUAL 0)
    message("The build has failed, so generated files may be missing or out of date:\n${log}")
  endif()
endif()

set(DATABASE "${BUILD}/compile_commands.json")
file(READ "${FOLDER}/targets" targets)
file(READ "${DATABASE}" database)

# string(JSON) would parse the whole file again for each entry. CMake starts and ends each on a
# line of its own, so they are split as a list, with what lists cannot hold as JSON escapes.
string(REPLACE ";" "\\u003b" database "${database}")
string(REPLACE "[" "\\u005b" database "${database}")
string(REPLACE "]" "\\u005d" database "${database}")
string(REGEX MATCHALL "{(\n [^\n]*)+\n}" entries "${database}")

# Sets `compiler` to the start of an entry's command, and `flags` to the rest of it as a list: each
# flag with its values, still in the shell's quotes and JSON's escapes.
function(split_command entry)
  # One character each, for the sake of the regular expressions.
  string(ASCII 1 slash)
  string(ASCII 2 quote)
  string(REPLACE "\\\\" "${slash}" entry "${entry}")
  string(REPLACE "\\\"" "${quote}" entry "${entry}")
  string(REGEX MATCH "\"command\": \"([^\"]*)\"" command "${entry}")
  set(quoted "${quote}(${slash}.|[^${slash}${quote}]+)*${quote}")
  string(REGEX MATCHALL "(${slash}.|${quoted}|[^ ${slash}${quote}]+)+" words "${CMAKE_MATCH_1}")
  set(flags "")
  foreach(word IN LISTS words)
    if(word MATCHES "^${quote}?[-@]")
      string(APPEND flags ";${word}")
    else()
      string(APPEND flags " ${word}")
    endif()
  endforeach()
  string(REPLACE "${slash}" "\\u005c" flags "${flags}")
  string(REPLACE "${quote}" "\\u0022" flags "${flags}")
  list(POP_FRONT flags compiler)
  list(FILTER flags EXCLUDE REGEX "^-[oc] ")
  set(compiler "${compiler}" PARENT_SCOPE)
  set(flags "${flags}" PARENT_SCOPE)
endfunction()

list(GET targets 0 stub)
list(GET targets 1 target)
list(GET ARGUMENTS 0 harness_file)
set(extensions "(cpp|cc|cxx)")
if(NOT harness_file MATCHES "\\.${extensions}$")
  set(extensions "c")
endif()
set(selected "")
foreach(entry IN LISTS entries)
  if(NOT entry MATCHES " -o [^\n]*CMakeFiles/([^/]+)\\.dir/" OR NOT CMAKE_MATCH_1 IN_LIST targets)
    continue()
  endif()
  set(owner "${CMAKE_MATCH_1}")
  if(owner STREQUAL stub)
    set(harness "${entry}")
    continue()
  endif()
  list(APPEND selected "${entry}")

  # The target's flags are those that all its files in the harness's language share, wherever the
  # project has set them.
  if(owner STREQUAL target AND entry MATCHES "\"file\": \"[^\n]*\\.${extensions}\""
     AND NOT entry MATCHES "-x c(\\+\\+)?-header")
    split_command("${entry}")
    if(NOT DEFINED shared)
      set(shared "${flags}")
      string(REGEX MATCH "\"directory\": [^\n]*" directory "${entry}")
    endif()
    set(lacking "${shared}")
    list(REMOVE_ITEM lacking "" ${flags})
    list(REMOVE_ITEM shared "" ${lacking})
  endif()
endforeach()

if(NOT DEFINED harness)
  message(FATAL_ERROR "${DATABASE} has no command for the harness")
endif()
if(NOT DEFINED shared)
  string(REGEX MATCH "\"directory\": [^\n]*" directory "${harness}")
endif()
# The target's flags come last, so that they win.
split_command("${harness}")
list(REMOVE_ITEM flags "" ${shared})
string(JOIN " " command "${compiler}" ${flags} ${shared})
string(REGEX REPLACE "([\\\"])" "\\\\\\1" file "${harness_file}")
string(REPLACE "[" "\\u005b" file "${file}")
string(REPLACE "]" "\\u005d" file "${file}")
set(harness "{${directory} \"command\": \"${command}\", \"file\": \"${file}\"}")
list(PREPEND selected "${harness}")
list(JOIN selected ",\n" selected)
file(WRITE "${FOLDER}/compile_commands.json" "[\n${selected}\n]\n")

execute_process(COMMAND "${LLKIND}" "${FOLDER}/compile_commands.json" ${ARGUMENTS}
                RESULT_VARIABLE status)
if(NOT status EQUAL 0)
  message(FATAL_ERROR "llkind did not prove it (exit code ${status})")
endif()

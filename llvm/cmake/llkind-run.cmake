# The command of a test that llkind_add_test has made: takes the entries of DATABASE that belong to
# the targets listed in FOLDER, and runs LLKIND on them with ARGUMENTS.

cmake_policy(VERSION 3.20)

file(READ "${FOLDER}/targets" targets)
file(READ "${DATABASE}" database)

# string(JSON) would parse the whole file again for each entry. CMake starts and ends each on a
# line of its own, so they are split as a list, with what lists cannot hold as JSON escapes.
string(REPLACE ";" "\\u003b" database "${database}")
string(REPLACE "[" "\\u005b" database "${database}")
string(REPLACE "]" "\\u005d" database "${database}")
string(REGEX MATCHALL "{(\n [^\n]*)+\n}" entries "${database}")

set(selected "")
foreach(entry IN LISTS entries)
  if(entry MATCHES " -o [^\n]*CMakeFiles/([^/]+)\\.dir/" AND CMAKE_MATCH_1 IN_LIST targets)
    list(APPEND selected "${entry}")
  endif()
endforeach()
list(JOIN selected ",\n" selected)
file(WRITE "${FOLDER}/compile_commands.json" "[\n${selected}\n]\n")

execute_process(COMMAND "${LLKIND}" "${FOLDER}/compile_commands.json" ${ARGUMENTS}
                RESULT_VARIABLE status)
if(NOT status EQUAL 0)
  message(FATAL_ERROR "llkind did not prove it (exit code ${status})")
endif()

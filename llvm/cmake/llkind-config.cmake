# The CMake package of llkind. After find_package(llkind) and enable_testing():
#
#   llkind_add_test(NAME <test> TARGET <target> HARNESS <file.c or file.cpp>
#                   [ENTRY <function>...] [OPTIONS <llkind option>...] [CLANG_FLAGS <flag>...])
#
# adds a test that passes only if llkind proves the harness together with the sources of the
# target and of the project's libraries that it links. Each file keeps the flags of the real build.

cmake_policy(VERSION 3.20)

find_program(LLKIND_EXECUTABLE llkind HINTS "${CMAKE_CURRENT_LIST_DIR}/../../bin")
if(NOT LLKIND_EXECUTABLE)
  set(llkind_FOUND FALSE)
  set(llkind_NOT_FOUND_MESSAGE "The program llkind is not on the PATH; set LLKIND_EXECUTABLE.")
  return()
endif()

function(llkind_add_test)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "NAME;TARGET;HARNESS" "ENTRY;OPTIONS;CLANG_FLAGS")
  if(NOT arg_NAME OR NOT arg_HARNESS OR NOT TARGET "${arg_TARGET}" OR arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "llkind_add_test needs NAME, HARNESS and an existing TARGET")
  endif()
  if(NOT CMAKE_GENERATOR MATCHES "Makefiles|Ninja")
    message(FATAL_ERROR "llkind_add_test needs a Makefile or Ninja generator")
  endif()
  get_filename_component(harness "${arg_HARNESS}" ABSOLUTE)

  # Never built: it only makes CMake write a command with the flags that a user of the target gets.
  # Its source is an empty file, so that the harness and its main stay out of the project's database.
  # llkind-run.cmake puts the harness in its place, and adds the flags of the target's own commands.
  string(MAKE_C_IDENTIFIER "llkind_${arg_NAME}" stub)
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/llkind/${stub}")
  get_filename_component(extension "${harness}" LAST_EXT)
  set(empty "${folder}/empty${extension}")
  file(CONFIGURE OUTPUT "${empty}" CONTENT "")
  foreach(property IN ITEMS INCLUDE_DIRECTORIES COMPILE_DEFINITIONS COMPILE_OPTIONS COMPILE_FLAGS)
    get_source_file_property(value "${harness}" ${property})
    if(value)
      set_property(SOURCE "${empty}" PROPERTY ${property} "${value}")
    endif()
  endforeach()
  add_library(${stub} OBJECT EXCLUDE_FROM_ALL "${empty}")
  set_target_properties(${stub} PROPERTIES UNITY_BUILD OFF)
  foreach(property IN ITEMS INCLUDE_DIRECTORIES COMPILE_DEFINITIONS COMPILE_OPTIONS COMPILE_FEATURES)
    foreach(origin IN ITEMS ${property} INTERFACE_${property})
      set_property(TARGET ${stub} APPEND
                   PROPERTY ${property} "$<TARGET_PROPERTY:${arg_TARGET},${origin}>")
    endforeach()
  endforeach()

  # Libraries may be defined or linked later on, so they are collected at the very end.
  cmake_language(EVAL CODE "cmake_language(DEFER DIRECTORY [[${CMAKE_SOURCE_DIR}]]
    CALL _llkind_export_commands [[${folder}]] ${stub} [[${arg_TARGET}]])")

  list(TRANSFORM arg_ENTRY PREPEND "--entry=")
  # Release builds define NDEBUG, which would remove the assertions that are to be proved.
  set(arguments "${harness}" ${arg_ENTRY} ${arg_OPTIONS} -- -UNDEBUG ${arg_CLANG_FLAGS})
  add_test(NAME "${arg_NAME}"
           COMMAND "${CMAKE_COMMAND}" "-DLLKIND=${LLKIND_EXECUTABLE}" "-DARGUMENTS=${arguments}"
                   "-DBUILD=${CMAKE_BINARY_DIR}" "-DFOLDER=${folder}"
                   -P "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/llkind-run.cmake"
           WORKING_DIRECTORY "${CMAKE_SOURCE_DIR}")
  set_tests_properties("${arg_NAME}" PROPERTIES LABELS llkind)
endfunction()

# Puts the given targets, and all that they link, into compile_commands.json, and lists them in
# <folder>/targets, the given ones first. <folder>/generators lists the targets whose build may make
# a source or a header of theirs.
function(_llkind_export_commands folder)
  set(pending ${ARGN})
  set(found "")
  set(generators "")
  while(NOT pending STREQUAL "")
    list(POP_FRONT pending name)
    if(NOT TARGET "${name}")
      continue()
    endif()
    get_target_property(real "${name}" ALIASED_TARGET)
    if(real)
      set(name "${real}")
    endif()
    if(name IN_LIST found)
      continue()
    endif()
    list(APPEND found "${name}")
    get_target_property(dependencies "${name}" MANUALLY_ADDED_DEPENDENCIES)
    if(dependencies)
      list(APPEND generators ${dependencies})
    endif()
    get_target_property(imported "${name}" IMPORTED)
    get_target_property(sources "${name}" SOURCES)
    if(sources AND NOT imported AND NOT name STREQUAL ARGV1)
      list(APPEND generators "${name}")
    endif()
    set_target_properties("${name}" PROPERTIES EXPORT_COMPILE_COMMANDS ON)
    foreach(property IN ITEMS LINK_LIBRARIES INTERFACE_LINK_LIBRARIES SOURCES)
      get_target_property(items "${name}" ${property})
      if(property STREQUAL "SOURCES")
        list(FILTER items INCLUDE REGEX "TARGET_OBJECTS")
      endif()
      list(TRANSFORM items REPLACE
           "^\\$<(LINK_ONLY|BUILD_INTERFACE|TARGET_OBJECTS):(.*)>$" "\\2")
      list(APPEND pending ${items})
    endforeach()
  endwhile()
  file(WRITE "${folder}/targets" "${found}")
  file(WRITE "${folder}/generators" "${generators}")
endfunction()

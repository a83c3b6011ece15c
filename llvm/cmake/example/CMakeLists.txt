cmake_minimum_required(VERSION 3.20)
project(gauge C)

add_library(gauge gauge.c)
target_include_directories(gauge PUBLIC include)
target_compile_definitions(gauge PUBLIC GAUGE_MAX=100)
target_link_libraries(gauge PRIVATE clamp)

add_library(clamp clamp.c)
target_include_directories(clamp PUBLIC include)

enable_testing()
find_package(llkind REQUIRED)
llkind_add_test(NAME gauge_stays_in_range TARGET gauge HARNESS harness.c)

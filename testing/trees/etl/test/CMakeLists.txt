# ETL is header-only, and has no Makefile. Its tests are a CMake project here, with these flags.
cmake_minimum_required(VERSION 3.14)
project(etl_tests LANGUAGES CXX)

foreach(mode ETL_THROW_EXCEPTIONS ETL_LOG_ERRORS ETL_SILENT)
  file(WRITE "${PROJECT_BINARY_DIR}/profiles/${mode}/etl_profile.h" "#define ${mode}\n")
  add_executable(${mode} ../check.cc)
  target_include_directories(${mode} PRIVATE "${PROJECT_BINARY_DIR}/profiles/${mode}" ../include)
  target_compile_options(${mode} PRIVATE -fsanitize=address -pedantic-errors -Wall -Wextra -Werror
    -Wfloat-equal -Wshadow -Wnull-dereference -Wsign-conversion -Wextra-semi)
  target_link_libraries(${mode} PRIVATE -fsanitize=address gtest_main gtest)
  add_custom_command(TARGET ${mode} POST_BUILD COMMAND ./${mode})
endforeach()

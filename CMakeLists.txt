# Builds the library from this checkout, for FetchContent, add_subdirectory and packagers, with the
# targets that Bazel's package has. Only Bazel builds the tests and the benchmarks.
cmake_minimum_required(VERSION 3.14)

file(STRINGS factory/version.h version REGEX "^#define TARN_VERSION_[A-Z]+ ")
string(REGEX MATCHALL "[0-9]+" version "${version}")
list(JOIN version . version)
project(tarn VERSION ${version} LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(TARN_INSTALL "Install Tarn: needed to export a library that links to it" ${top_level})
option(TARN_DEBUG_INFO "Compile with debug information that names no folder of this machine" ${TARN_INSTALL})
if(top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()

include(cmake/library.cmake)
include(cmake/adapters.cmake)
if(TARN_INSTALL)
  include(cmake/install.cmake)
endif()

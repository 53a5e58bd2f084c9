# A project that has only C++. It installs and exports a static library that links to Tarn.
cmake_minimum_required(VERSION 3.14)
project(exporter CXX)
set(TARN_INSTALL ON)
add_subdirectory(../../.. tarn)

add_library(squares STATIC squares.cc)
target_link_libraries(squares PUBLIC tarn::cxx)
add_executable(in_tree ../downstream/main.cc)
target_link_libraries(in_tree squares)

install(TARGETS squares EXPORT squares)
install(EXPORT squares DESTINATION lib/cmake/squares FILE squares-config.cmake)

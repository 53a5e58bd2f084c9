# A project that has only C++, and uses what ../exporter has installed.
cmake_minimum_required(VERSION 3.14)
project(downstream CXX)
find_package(tarn REQUIRED)
find_package(squares REQUIRED)
add_executable(main main.cc)
target_link_libraries(main squares)

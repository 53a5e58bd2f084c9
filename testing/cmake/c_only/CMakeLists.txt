# A project that has only C, and an old standard of it. It puts Tarn and every C adapter into a shared
# library of its own.
cmake_minimum_required(VERSION 3.14)
project(c_only C)
set(CMAKE_C_STANDARD 99)
add_subdirectory(../../.. tarn)

add_library(plugin SHARED plugin.c)
target_link_libraries(plugin PRIVATE -Wl,--no-undefined
  -Wl,--whole-archive tarn::complib tarn::libmba tarn::pjlib -Wl,--no-whole-archive tarn::brender)
add_executable(host host.c)
target_link_libraries(host plugin)

if(UNIX)
  add_executable(on_shared ../../../examples/consumer/native.c)
  target_link_libraries(on_shared tarn::shared)
endif()
install(TARGETS host)

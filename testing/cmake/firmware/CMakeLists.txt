# Firmware for a Cortex-M4. With no system calls to link against, what needed one would fail here.
cmake_minimum_required(VERSION 3.14)
project(firmware C)
set(TARN_INSTALL ON)
add_subdirectory(../../.. tarn)

add_executable(firmware ../../../examples/firmware.c)
target_link_libraries(firmware tarn::tarn)
target_link_options(firmware PRIVATE --specs=nano.specs -nostartfiles -Wl,--gc-sections,--entry=main)

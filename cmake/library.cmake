# tarn::tarn, tarn::cxx and tarn::shared, and how all of Tarn's C is compiled.

# CMake's names for a machine with no operating system are Generic, Generic-ELF and the like.
set(firmware FALSE)
if(CMAKE_SYSTEM_NAME MATCHES "^Generic")
  set(firmware TRUE)
endif()

function(tarn_find result)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" ${ARGN})
  set(${result} ${files} PARENT_SCOPE)
endfunction()

# Makes the target `target` known as tarn::`name`, both here and once it is installed.
function(tarn_name target name)
  add_library(tarn::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
endfunction()

function(tarn_set_c_options target)
  target_compile_features(${target} PRIVATE c_std_11)
  if(NOT firmware)
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  endif()
  # The exception flags let a C++ exception from a callback unwind through Tarn.
  if(MSVC)
    target_compile_options(${target} PRIVATE /EHs)
  elseif(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    # So that --gc-sections can drop what a program does not call.
    target_compile_options(${target} PRIVATE -ffunction-sections -fdata-sections)
    # Emscripten has two schemes for exceptions, and the whole program must choose one.
    if(NOT firmware AND NOT EMSCRIPTEN)
      target_compile_options(${target} PRIVATE -fexceptions)
    endif()
    if(TARN_DEBUG_INFO)
      target_compile_options(${target} PRIVATE -g)
      foreach(folder "${CMAKE_BINARY_DIR}" "${PROJECT_SOURCE_DIR}" "${PROJECT_BINARY_DIR}/include/tarn")
        get_filename_component(real "${folder}" REALPATH)
        target_compile_options(${target} PRIVATE "-fdebug-prefix-map=${folder}=." "-fdebug-prefix-map=${real}=.")
      endforeach()
    endif()
  endif()
endfunction()

# Gives a library what each target that links to Tarn needs.
function(tarn_set_usage target)
  target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>")
  # A project that has not enabled C cannot be asked for a C standard.
  target_compile_features(${target} INTERFACE "$<$<BOOL:$<C_COMPILER_ID>>:c_std_11>")
  target_link_libraries(${target} PUBLIC ${thread_flags})
endfunction()

# Headers are included as "tarn/...", whatever the checkout's folder is called.
tarn_find(headers arena/*.h factory/*.h internal/*.h pools/*.h compat/internal/*.h compat/cxx/*.hpp)
foreach(header ${headers} testing/fault_policy.h)
  string(REPLACE compat/cxx/ compat/ name ${header})
  configure_file(${header} include/tarn/${name} COPYONLY)
endforeach()

# Flags and not Threads::Threads, so that the installed package has nothing more to find.
set(thread_flags "")
if(UNIX AND NOT firmware)
  find_package(Threads REQUIRED)
  set(thread_flags ${CMAKE_THREAD_LIBS_INIT})
endif()

tarn_find(sources arena/*.c factory/*.c internal/*.c pools/*.c)
add_library(tarn STATIC ${sources})
tarn_name(tarn tarn)
tarn_set_c_options(tarn)
tarn_set_usage(tarn)
set_target_properties(tarn PROPERTIES C_VISIBILITY_PRESET hidden)
if(firmware)
  target_compile_definitions(tarn PUBLIC TARN_FREESTANDING)
else()
  target_sources(tarn PRIVATE testing/fault_policy.c)
endif()
if(CMAKE_C_COMPILER_ID STREQUAL "MSVC")
  target_compile_options(tarn PUBLIC $<$<COMPILE_LANGUAGE:C>:/experimental:c11atomics>)
endif()
if(MSVC)
  # CMake's default, /EHsc, has C++ assume that no exception comes out of a C function.
  target_compile_options(tarn INTERFACE $<$<COMPILE_LANGUAGE:CXX>:/EHc->)
endif()

add_library(tarn_cxx INTERFACE)
tarn_name(tarn_cxx cxx)
target_link_libraries(tarn_cxx INTERFACE tarn)
set(libraries tarn tarn_cxx)

# It is linked from the static library's objects, which CMake allows from 3.15.
get_property(can_share GLOBAL PROPERTY TARGET_SUPPORTS_SHARED_LIBS)
if(UNIX AND can_share AND NOT firmware AND NOT CMAKE_VERSION VERSION_LESS 3.15)
  add_library(tarn_shared SHARED EXCLUDE_FROM_ALL $<TARGET_OBJECTS:tarn>)
  add_dependencies(tarn_shared tarn)
  tarn_name(tarn_shared shared)
  tarn_set_usage(tarn_shared)
  # Programs hold the pools' structs and inline code, so each minor version is an ABI of its own.
  set_target_properties(tarn_shared PROPERTIES OUTPUT_NAME tarn LINKER_LANGUAGE C
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    target_link_options(tarn_shared PRIVATE LINKER:-Bsymbolic-functions)
  endif()
  list(APPEND libraries tarn_shared)
endif()

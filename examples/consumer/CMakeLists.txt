# Takes Tarn from the git repository TARN_URL, or else from an installed package.
cmake_minimum_required(VERSION 3.19)
project(consumer C CXX)

if(TARN_URL)
  include(FetchContent)
  FetchContent_Declare(tarn GIT_REPOSITORY "${TARN_URL}" GIT_TAG "${TARN_COMMIT}")
  FetchContent_MakeAvailable(tarn)
else()
  find_package(tarn 0.3...<1 REQUIRED COMPONENTS cxx pjlib)
endif()

add_executable(native native.c)
target_link_libraries(native tarn::tarn)
add_executable(adapters adapters.cc)
target_link_libraries(adapters tarn::brender tarn::complib tarn::cxx tarn::libmba tarn::pjlib)

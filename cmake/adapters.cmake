# tarn::NAME and tarn::NAME_beside for each adapter. One is built only if it is linked or installed.
set(adapters brender complib libmba pjlib)
set(beside_adapters complib etl libmba pjlib)

# What these adapters need of Tarn that its own library does not have.
file(GLOB brender_extra CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/compat/internal/*.c")
set(complib_extra ${brender_extra})

foreach(adapter ${adapters})
  set(folder "${PROJECT_SOURCE_DIR}/compat/${adapter}")
  tarn_find(sources compat/${adapter}/*.c)
  add_library(tarn_${adapter} STATIC EXCLUDE_FROM_ALL ${sources} ${${adapter}_extra})
  tarn_name(tarn_${adapter} ${adapter})
  tarn_set_c_options(tarn_${adapter})
  target_include_directories(tarn_${adapter} PUBLIC
    "$<BUILD_INTERFACE:${folder}/include>" "$<BUILD_INTERFACE:${folder}/standins/include>")
  target_link_libraries(tarn_${adapter} PUBLIC tarn)
endforeach()

# These are compiled with the target that links to them, on the real library's headers.
foreach(adapter ${beside_adapters})
  set(folder "${PROJECT_SOURCE_DIR}/compat/${adapter}")
  file(GLOB ${adapter}_sources CONFIGURE_DEPENDS "${folder}/*.c")
  list(APPEND ${adapter}_sources ${${adapter}_extra})
  add_library(tarn_${adapter}_beside INTERFACE)
  tarn_name(tarn_${adapter}_beside ${adapter}_beside)
  foreach(source ${${adapter}_sources})
    target_sources(tarn_${adapter}_beside INTERFACE "$<BUILD_INTERFACE:${source}>")
  endforeach()
  target_include_directories(tarn_${adapter}_beside INTERFACE "$<BUILD_INTERFACE:${folder}/include>")
  target_link_libraries(tarn_${adapter}_beside INTERFACE tarn)
endforeach()

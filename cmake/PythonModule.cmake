# SPDX-License-Identifier: GPL-3.0-or-later
# Builds and installs gnuradio.polarcm, its GRC blocks, its examples and the polarcm command.

include("${CMAKE_CURRENT_LIST_DIR}/FindInterpreter.cmake")

file(GLOB binding_sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/python/polarcm/bindings/*.cc")
pybind11_add_module(_kernels MODULE NO_EXTRAS ${binding_sources})
target_link_libraries(_kernels PRIVATE polarcm-kernels)
target_include_directories(_kernels PRIVATE "${PROJECT_SOURCE_DIR}/lib")

set(GR_PYTHON_DIR "" CACHE STRING "Where Python modules go, if not where Python looks for them")
if(SKBUILD)
  set(module_dir .)
  set(data_dir "${SKBUILD_DATA_DIR}/share")
else()
  set(module_dir "${GR_PYTHON_DIR}")
  if(NOT module_dir)
    ask_python(module_dir module_dir "${CMAKE_INSTALL_PREFIX}")
  endif()
  set(data_dir "${CMAKE_INSTALL_DATADIR}")
endif()

# gnuradio/__init__.py is GNU Radio's to install. Without it, gnuradio is a namespace package.
set(package_dir "${module_dir}/gnuradio/polarcm")
install(TARGETS _kernels LIBRARY DESTINATION "${package_dir}")
install(DIRECTORY python/polarcm/ DESTINATION "${package_dir}"
  REGEX "/(__pycache__|bindings|\\.[^/]*_cache)$|\\.so$" EXCLUDE)
install(FILES pyproject.toml DESTINATION "${package_dir}")  # `polarcm doctor` reads its floors

# GRC finds the first copy if it shares our prefix. If not, `polarcm grc-setup` shows it the second.
install(DIRECTORY grc/ DESTINATION "${data_dir}/gnuradio/grc/blocks" FILES_MATCHING PATTERN "*.yml")
install(DIRECTORY grc/ DESTINATION "${package_dir}/grc" FILES_MATCHING PATTERN "*.yml")
install(DIRECTORY examples/ DESTINATION "${data_dir}/gnuradio/examples/polarcm"
  USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)

if(SKBUILD)
  return()  # pip writes the command itself
endif()

get_filename_component(full_module_dir "${module_dir}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
get_filename_component(full_bin_dir "${CMAKE_INSTALL_BINDIR}" ABSOLUTE
  BASE_DIR "${CMAKE_INSTALL_PREFIX}")
file(RELATIVE_PATH bin_to_modules "${full_bin_dir}" "${full_module_dir}")
configure_file(cmake/polarcm.in polarcm @ONLY)
install(PROGRAMS "${PROJECT_BINARY_DIR}/polarcm" TYPE BIN)

if(POLARCM_BUILD_TESTS)
  # The module is tested as it will be installed, staged inside the build folder.
  set(stage "${PROJECT_BINARY_DIR}/stage")
  add_test(NAME stage COMMAND "${CMAKE_COMMAND}" -E env "DESTDIR=${stage}"
    "${CMAKE_COMMAND}" --install "${PROJECT_BINARY_DIR}" --component Unspecified)
  add_test(NAME python COMMAND "${Python_EXECUTABLE}" "${PROJECT_SOURCE_DIR}/tests/support/round_trip.py")
  set_tests_properties(stage PROPERTIES FIXTURES_SETUP staged)
  set_tests_properties(python PROPERTIES FIXTURES_REQUIRED staged
    ENVIRONMENT "PYTHONPATH=${stage}${full_module_dir}:$ENV{PYTHONPATH}")
endif()

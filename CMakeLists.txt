# Installs the same files as pyproject.toml, into the Python that owns GNU Radio.
cmake_minimum_required(VERSION 3.16)
project(gr-sale LANGUAGES NONE)

include(cmake/Python.cmake)

set(import_roots mac sim_backend gr-sale/python gr-sale/apps)
set(packages mac/sale_mac sim_backend/sale_sim gr-sale/python/gnuradio gr-sale/apps/sale_cli)
configure_file(cmake/sale.in sale @ONLY)

install(DIRECTORY ${packages} DESTINATION "${GR_PYTHON_DIR}" PATTERN __pycache__ EXCLUDE)
install(PROGRAMS "${PROJECT_BINARY_DIR}/sale" DESTINATION bin)
install(DIRECTORY gr-sale/grc/ DESTINATION share/gnuradio/grc/blocks)
install(FILES gr-sale/examples/polite.py DESTINATION share/gnuradio/examples/sale)
install(DIRECTORY flowgraphs/ DESTINATION share/gnuradio/examples/sale
        FILES_MATCHING PATTERN "*.grc" PATTERN __pycache__ EXCLUDE)

include(cmake/Environment.cmake)

add_custom_target(uninstall COMMAND "${CMAKE_COMMAND}"
                  "-DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt"
                  -P "${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake")

# These show that the build works with this system's libraries. `make test` runs the full suite.
enable_testing()
list(TRANSFORM import_roots PREPEND "${PROJECT_SOURCE_DIR}/")
list(JOIN import_roots ":" source_path)
foreach(backend sim loopback)
  add_test(NAME ${backend} COMMAND "${PYTHON_EXECUTABLE}" -B -m sale_cli ${backend} ten-users)
  set_tests_properties(${backend} PROPERTIES
                       ENVIRONMENT "PYTHONPATH=${source_path}:$ENV{PYTHONPATH}"
                       PASS_REGULAR_EXPRESSION "Total throughput +1\\.246")
endforeach()

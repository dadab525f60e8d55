# Sets PYTHON_EXECUTABLE and GR_PYTHON_DIR, unless the user has, and checks the libraries.

function(python_imports python module result)
  execute_process(COMMAND "${python}" -c "import ${module}"
                  RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
  string(COMPARE EQUAL "${status}" "0" imported)
  set(${result} ${imported} PARENT_SCOPE)
endfunction()

# The python3 on PATH is often not the one that GNU Radio belongs to.
set(candidates python3 /usr/bin/python3)
if(PYTHON_EXECUTABLE)
  set(candidates "${PYTHON_EXECUTABLE}")
endif()
foreach(candidate IN LISTS candidates)
  python_imports("${candidate}" gnuradio.gr has_gnuradio)
  if(has_gnuradio)
    execute_process(COMMAND "${candidate}" -c "import sys; print(sys.executable)"
                    OUTPUT_VARIABLE PYTHON_EXECUTABLE OUTPUT_STRIP_TRAILING_WHITESPACE)
    break()
  endif()
endforeach()
if(NOT has_gnuradio)
  message(FATAL_ERROR "None of these imports GNU Radio: ${candidates}. "
                      "Install GNU Radio 3.10, or name its Python with -DPYTHON_EXECUTABLE=...")
endif()

set(missing "")
foreach(module click networkx numpy rich scipy zmq)
  python_imports("${PYTHON_EXECUTABLE}" ${module} found)
  if(NOT found)
    string(APPEND missing " python3-${module}")
  endif()
endforeach()
if(missing)
  message(FATAL_ERROR "${PYTHON_EXECUTABLE} lacks libraries. On Debian: sudo apt install${missing}")
endif()

# Only the receiver needs it, so the simulator and networks of packets still work.
python_imports("${PYTHON_EXECUTABLE}" numba found)
if(NOT found)
  message(WARNING "Receiving samples needs numba. On Debian: sudo apt install python3-numba")
endif()

if(NOT GR_PYTHON_DIR)
  execute_process(
    COMMAND "${PYTHON_EXECUTABLE}" -c [[
import os, site, sys
library = os.path.join(os.path.abspath(sys.argv[1]), "lib")
searched = [path for path in site.getsitepackages() if path.startswith(library)]
usual = "{}/python{}.{}/site-packages".format(library, *sys.version_info)
print(os.path.relpath([*searched, usual][0], sys.argv[1]))
]] "${CMAKE_INSTALL_PREFIX}"
    OUTPUT_VARIABLE GR_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
get_filename_component(python_dir "${GR_PYTHON_DIR}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
message(STATUS "Python: ${PYTHON_EXECUTABLE}")
message(STATUS "Packages go to ${python_dir}")

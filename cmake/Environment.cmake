# Ends the install by printing what the shell needs in order to find a prefix of the user's own.
# The prefix is read then, since `cmake --install --prefix` can still change it.

install(CODE "set(python_dir [[${GR_PYTHON_DIR}]])")
install(CODE [[
  get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
  get_filename_component(python_dir "${python_dir}" ABSOLUTE BASE_DIR "${prefix}")
  if(NOT prefix MATCHES "^/usr(/local)?$")
    message(STATUS "To use gr-sale from ${prefix}, set these:
export PATH=\"${prefix}/bin:$PATH\"
export PYTHONPATH=\"${python_dir}\${PYTHONPATH:+:$PYTHONPATH}\"
export GRC_BLOCKS_PATH=\"${prefix}/share/gnuradio/grc/blocks\${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}\"")
  endif()
]])

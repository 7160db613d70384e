cmake_minimum_required(VERSION 3.16)
project(eeg_mi_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

include(wheel_support/drop_missing_includes.cmake)
drop_missing_includes(std_msgs builtin_interfaces)

file(GLOB messages CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES std_msgs)

# The generator has installed a Python package of this name, and before Lyrical a second call of
# ament_python_install_package fails. So the sources go beside the generated `msg` as plain files.
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE)
install(DIRECTORY config launch resource DESTINATION share/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE)

install(PROGRAMS resource/launcher DESTINATION bin RENAME eeg-mi)
file(STRINGS resource/executables executables)
foreach(name IN LISTS executables)
  install(PROGRAMS resource/launcher DESTINATION lib/${PROJECT_NAME} RENAME ${name})
endforeach()

# The tests that need ROS. `make test` runs the others too, which need a browser and more.
if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  foreach(folder config launch launching nodes)
    ament_add_pytest_test(${folder} test/${folder} TIMEOUT 1200
      WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
      APPEND_ENV PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/test)
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# Either add_subdirectory() this folder, or `cmake --install` it and find_package(cosen).
# Then target_link_libraries(your_target PRIVATE cosen::cosen).
cmake_minimum_required(VERSION 3.16)
project(cosen VERSION 0.3.0 LANGUAGES C)

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

file(GLOB_RECURSE COSEN_SOURCES CONFIGURE_DEPENDS src/*.c)
add_library(cosen STATIC ${COSEN_SOURCES})
add_library(cosen::cosen ALIAS cosen)
target_include_directories(cosen PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(cosen PUBLIC c_std_99)

# With the linker's --gc-sections, a function that is not called is not linked.
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(cosen PRIVATE -ffreestanding -ffunction-sections -fdata-sections)
endif()

# A project that adds this folder does not want it in its own installation.
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/cosen)
  install(TARGETS cosen EXPORT cosen)
  install(DIRECTORY include/ TYPE INCLUDE)
  install(EXPORT cosen NAMESPACE cosen:: FILE cosenConfig.cmake DESTINATION ${package_dir})
  write_basic_package_version_file(cosenConfigVersion.cmake COMPATIBILITY SameMajorVersion)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/cosenConfigVersion.cmake DESTINATION ${package_dir})
endif()

cmake_minimum_required(VERSION 3.20)
project(oddbeat CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(ODDBEAT_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(ODDBEAT_WERROR "Treat warnings as errors" OFF)

# Without contraction, C++ and JavaScript round alike, so a stream can move between back ends.
add_compile_options(-Wall -Wextra -Wshadow -Wno-psabi -ffp-contract=off -fno-math-errno)
if(ODDBEAT_WERROR)
  add_compile_options(-Werror)
endif()
if(ODDBEAT_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -O1 -g1 -D_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
endif()
include_directories(native ${CMAKE_BINARY_DIR}/generated)

file(GLOB kernel_sources CONFIGURE_DEPENDS native/kernels/*.cpp)
file(GLOB addon_sources CONFIGURE_DEPENDS native/addon/*.cpp native/simd/*.cpp native/threads/*.cpp)

set(module_list "")
foreach(source ${kernel_sources})
  get_filename_component(module ${source} NAME_WE)
  string(MAKE_C_IDENTIFIER ${module} module)
  string(APPEND module_list " X(${module})")
endforeach()
file(CONFIGURE OUTPUT generated/kernel-modules.hpp
     CONTENT "#define ODDBEAT_FOR_EACH_MODULE(X)${module_list}\n")

# SHARED, because Zig cannot link the macOS bundle that MODULE asks for.
add_library(oddbeat SHARED ${addon_sources} ${CMAKE_JS_SRC})

# The linker keeps the first copy of an inline library function, so the narrowest
# instruction set must come first: every CPU can run its copy.
function(add_instruction_set name vector_bytes)
  add_library(kernels_${name} OBJECT ${kernel_sources})
  target_compile_definitions(kernels_${name} PRIVATE
                             ODDBEAT_ISA=${name} ODDBEAT_VECTOR_BYTES=${vector_bytes})
  target_compile_options(kernels_${name} PRIVATE ${ARGN})
  target_link_libraries(oddbeat PRIVATE $<TARGET_OBJECTS:kernels_${name}>)
  add_dependencies(oddbeat kernels_${name})
endfunction()

add_instruction_set(baseline 16)
if(NODE_ARCH STREQUAL "x64")
  add_instruction_set(avx2 32 -mavx2 -mfma)
  # Clang 18 to 20 make the 512-bit registers a feature of their own.
  set(clang_version $<CXX_COMPILER_VERSION>)
  set(split_feature $<AND:$<CXX_COMPILER_ID:Clang>,$<VERSION_GREATER_EQUAL:${clang_version},18>,$<VERSION_LESS:${clang_version},21>>)
  add_instruction_set(avx512 64 -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma
                      $<${split_feature}:-mevex512>)
endif()

find_package(Threads REQUIRED)
set_target_properties(oddbeat PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(oddbeat SYSTEM PRIVATE ${CMAKE_JS_INC})
target_compile_definitions(oddbeat PRIVATE NAPI_VERSION=8 NAPI_DISABLE_CPP_EXCEPTIONS)
target_link_libraries(oddbeat PRIVATE ${CMAKE_JS_LIB} ${ODDBEAT_NODE_LIBRARY} Threads::Threads)
if(APPLE)
  target_link_options(oddbeat PRIVATE -undefined dynamic_lookup)
endif()

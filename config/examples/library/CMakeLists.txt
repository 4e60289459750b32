cmake_minimum_required(VERSION 3.16)
project(choose LANGUAGES CXX)

find_package(qcws 0.1 REQUIRED)

add_executable(choose choose.cpp)
target_link_libraries(choose PRIVATE qcws::select)

add_library(qcws_stubs INTERFACE)

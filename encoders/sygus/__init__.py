"""SyGuS problems and SMT-LIB scripts, over Booleans and bit vectors."""

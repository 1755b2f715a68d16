# Builds a generated project from the two files that toolchain.py writes.
main: steps.o setup.o
	$(CXX) $(FLAGS) steps.o setup.o -o $@

steps.o: steps.cc
	$(CXX) $(FLAGS) -I. -c $< -o $@

setup.o: setup.cc
	$(CXX) $(FLAGS) -Og -I. -c $< -o $@

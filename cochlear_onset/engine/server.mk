# Builds a generated project. Only the code objects are worth the optimiser's time.
OBJECTS = $(patsubst %.cpp,%.o,$(wildcard *.cpp brianlib/*.cpp code_objects/*.cpp))

main: $(OBJECTS)
	$(CXX) $(FLAGS) $(OBJECTS) -o $@

code_objects/%.o: code_objects/%.cpp common.h.gch
	$(CXX) $(FLAGS) -include common.h -I. -c $< -o $@

%.o: %.cpp common.h.gch
	$(CXX) $(FLAGS) -O1 -include common.h -I. -c $< -o $@

common.h.gch: common.h
	$(CXX) $(FLAGS) -x c++-header $< -o $@

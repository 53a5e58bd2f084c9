# The headers, the list, the map and their exported names are those of Debian's library.
CPPFLAGS = -Iinclude
CFLAGS = -std=gnu99 -O2 -fPIC -Wall -Wextra -Wwrite-strings -Werror
GTEST = -lgtest_main -lgtest -pthread

all: complib/cl_pool.o
	$(CC) -shared -Wl,--version-script=libosmcomp.map,--no-undefined-version complib/*.o -o libosmcomp.so
	$(CXX) $(CPPFLAGS) check.cc ./libosmcomp.so $(GTEST) -o check
	./check
	$(CC) $(CPPFLAGS) $(CFLAGS) -D_DEBUG_ -c complib/cl_pool.c -o debug.o
	$(CXX) $(CPPFLAGS) -D_DEBUG_ -fsanitize=address check.cc debug.o $(GTEST) -o check
	./check

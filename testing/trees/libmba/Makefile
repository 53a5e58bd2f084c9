CPPFLAGS = -Iinclude -DMSGNO
CFLAGS = -std=gnu99 -O2 -Wall -W -Werror

all: src/pool.o src/allocator.o
	$(CXX) $(CPPFLAGS) check.cc $^ -lgtest_main -lgtest -o check
	./check

# The objects have the names that pjlib's own makefiles list.
POOL = pool pool_buf pool_caching pool_dbg pool_policy_malloc
OBJECTS = $(patsubst %,pjlib/src/pj/%.o,$(POOL) except lock log)
CPPFLAGS = -Ipjlib/include -include pj/config.h
CFLAGS = -O2 -Wall -Wextra -Wpedantic -Werror

all: $(OBJECTS)
	$(AR) rcs libpj.a $^
	$(CXX) $(CPPFLAGS) check.cc libpj.a -lgtest_main -lgtest -pthread -o check
	./check

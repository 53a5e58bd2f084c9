# The objects have the names that pjlib's own makefiles list.
POOL = pool pool_buf pool_caching pool_dbg pool_policy_malloc
OBJECTS = $(patsubst %,pjlib/src/pj/%.o,$(POOL) except lock log)
CPPFLAGS = -Ipjlib/include -include pj/config.h
CFLAGS = -O2 -Wall -Wextra -Wpedantic -Werror

all: $(OBJECTS)
	$(CC) $(CPPFLAGS) -std=gnu99 -Wall -Werror -fsyntax-only pjlib/src/pj/pool.c
	nm --defined-only pjlib/src/pj/pool.o | grep -q PJ_NO_MEMORY_EXCEPTION # A build may replace the policy's file.
	$(AR) rcs libpj.a $^
	$(CXX) $(CPPFLAGS) check.cc libpj.a -lgtest_main -lgtest -pthread -o check
	./check

COMPILE = $(CXX) -Wall -Wextra -Wpedantic -Werror -Iinclude -I.

all:
	echo '#include "include/etl/stack_ext.h"' | $(CXX) -std=c++11 -fno-exceptions -fsyntax-only -xc++ -
	echo '#include "include/etl/stack_ext.h"' | $(CXX) -DETL_NO_STL -nostdinc++ -fsyntax-only -xc++ -
	$(COMPILE) -DMUST_NOT_COMPILE -fsyntax-only check.cc 2>&1 | grep -q 'does not hold this type'
	set -e; for mode in ETL_THROW_EXCEPTIONS ETL_LOG_ERRORS ETL_SILENT; do \
	  echo "#define $$mode" >etl_profile.h; \
	  $(COMPILE) -fsanitize=address check.cc -lgtest_main -lgtest -o check; \
	  ./check; \
	done

#ifndef ETL_ERROR_HANDLER_INCLUDED
#define ETL_ERROR_HANDLER_INCLUDED

#include "exception.h"
#include "platform.h"

namespace etl {

// The program defines it.
void log_error(const exception &error);

}  // namespace etl

#define ETL_ERROR(type) (type(__FILE__, __LINE__))
#if defined(ETL_THROW_EXCEPTIONS)
#define ETL_ASSERT_FAIL(error) throw(error)
#elif defined(ETL_LOG_ERRORS)
#define ETL_ASSERT_FAIL(error) etl::log_error(error)
#else
#define ETL_ASSERT_FAIL(error)
#endif

#endif  // ETL_ERROR_HANDLER_INCLUDED

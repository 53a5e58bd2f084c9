#ifndef ETL_EXCEPTION_INCLUDED
#define ETL_EXCEPTION_INCLUDED

namespace etl {

class exception {
 public:
  typedef const char *string_type;
  typedef int numeric_type;

  exception(string_type reason, string_type /*file*/, numeric_type /*line*/) : reason_(reason) {}
  string_type what() const { return reason_; }

 private:
  string_type reason_;
};

}  // namespace etl

#endif  // ETL_EXCEPTION_INCLUDED

#ifndef ETL_EXCEPTION_INCLUDED
#define ETL_EXCEPTION_INCLUDED

namespace etl {

class exception {
 public:
  typedef const char *string_type;
  typedef int numeric_type;

  exception(string_type reason_, string_type /*file_*/, numeric_type line_)
      : reason_text(reason_), line(line_) {}
  string_type what() const { return reason_text; }
  numeric_type line_number() const { return line; }

 private:
  // Under ETL's own names, which a derived class's parameters must not shadow.
  string_type reason_text;
  numeric_type line;
};

}  // namespace etl

#endif  // ETL_EXCEPTION_INCLUDED

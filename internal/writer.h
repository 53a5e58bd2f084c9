// Internal. Text for a callback, without stdio: escaped names, numbers, and rows of them.
#ifndef TARN_INTERNAL_WRITER_H_
#define TARN_INTERNAL_WRITER_H_

#include <stddef.h>
#include <stdint.h>

// With no `write`, a writer only measures.
typedef struct tarn_impl_writer {
  void (*write)(void *context, const char *text, size_t length);
  void *context;
  size_t columns;  // Characters written so far.
} tarn_impl_writer;

// ASCII text, as it is.
void tarn_impl_write_text(tarn_impl_writer *writer, const char *text);

void tarn_impl_write_number(tarn_impl_writer *writer, uint64_t number);

// In hexadecimal, after "0x".
void tarn_impl_write_address(tarn_impl_writer *writer, uintptr_t address);

void tarn_impl_write_spaces(tarn_impl_writer *writer, size_t count);

// Any bytes, as the inside of a JSON string. Valid UTF-8 passes through, apart from control
// characters; any other byte is escaped as if it were Latin-1.
void tarn_impl_write_escaped(tarn_impl_writer *writer, const char *text);

// The columns that it would take.
size_t tarn_impl_escaped_columns(const char *text);

// A row of a table, or a JSON object: a name, a kind, and some numbers.
typedef struct tarn_impl_row {
  const char *name, *kind;
  size_t count, number_columns;
  const char *labels[9];
  uint64_t numbers[9];
} tarn_impl_row;

// Writes the row's numbers or, given a `heading` for the first column, its labels.
void tarn_impl_write_row(tarn_impl_writer *writer, const tarn_impl_row *row, size_t name_columns,
                         const char *heading);

// Leaves the object open.
void tarn_impl_write_object(tarn_impl_writer *writer, const tarn_impl_row *row);

#endif  // TARN_INTERNAL_WRITER_H_

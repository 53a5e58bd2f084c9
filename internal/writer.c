#include "tarn/internal/writer.h"

#include <string.h>

#include "tarn/internal/sizes.h"

enum { KIND_COLUMNS = 9 };

static void emit(tarn_impl_writer *writer, const char *text, size_t length, size_t columns) {
  if (writer->write != NULL && length != 0) writer->write(writer->context, text, length);
  writer->columns += columns;
}

void tarn_impl_write_text(tarn_impl_writer *writer, const char *text) {
  const size_t length = strlen(text);
  emit(writer, text, length, length);
}

void tarn_impl_write_number(tarn_impl_writer *writer, uint64_t number) {
  char digits[21] = {0};
  size_t first = sizeof digits - 1;
  do {
    digits[--first] = (char)('0' + number % 10);
    number /= 10;
  } while (number != 0);
  tarn_impl_write_text(writer, digits + first);
}

void tarn_impl_write_address(tarn_impl_writer *writer, uintptr_t address) {
  char text[2 * sizeof address + 1];
  char *digits = text + sizeof text - 1;
  *digits = '\0';
  do {
    *--digits = "0123456789abcdef"[address % 16];
  } while ((address /= 16) != 0);
  tarn_impl_write_text(writer, "0x");
  tarn_impl_write_text(writer, digits);
}

void tarn_impl_write_spaces(tarn_impl_writer *writer, size_t count) {
  while (count-- > 0) emit(writer, " ", 1, 1);
}

// The length of the printable UTF-8 character at `text`, or 0 if there is none.
static size_t printable_length(const unsigned char *text) {
  if (text[0] < 0x80) return text[0] >= ' ' && text[0] != 0x7f;
  if (text[0] < 0xc0 || text[0] >= 0xf8) return 0;
  const size_t length = 2U + (text[0] >= 0xe0) + (text[0] >= 0xf0);
  uint32_t code = text[0] & (0x7fU >> length);
  for (size_t i = 1; i < length; i++) {
    if ((text[i] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3fU);
  }
  static const uint32_t least[] = {0xa0, 0x800, 0x10000};
  if (code < least[length - 2] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000)) return 0;
  return length;
}

void tarn_impl_write_escaped(tarn_impl_writer *writer, const char *text) {
  static const char hex[] = "0123456789abcdef";
  while (*text != '\0') {
    const unsigned char byte = (unsigned char)*text;
    const size_t length = printable_length((const unsigned char *)text);
    if (length == 0) {
      const char escape[] = {'\\', 'u', '0', '0', hex[byte >> 4], hex[byte & 15], '\0'};
      tarn_impl_write_text(writer, escape);
      text++;
    } else {
      if (byte == '"' || byte == '\\') tarn_impl_write_text(writer, "\\");
      emit(writer, text, length, 1);
      text += length;
    }
  }
}

size_t tarn_impl_escaped_columns(const char *text) {
  tarn_impl_writer ruler = {0};
  tarn_impl_write_escaped(&ruler, text);
  return ruler.columns;
}

static void pad_to(tarn_impl_writer *writer, size_t width, size_t used) {
  tarn_impl_write_spaces(writer, width - tarn_impl_min(width, used) + 1);
}

void tarn_impl_write_row(tarn_impl_writer *writer, const tarn_impl_row *row, size_t name_columns,
                         const char *heading) {
  const char *name = heading != NULL ? heading : row->name;
  const char *kind = heading != NULL ? "kind" : row->kind;
  tarn_impl_write_escaped(writer, name);
  pad_to(writer, name_columns + 1, tarn_impl_escaped_columns(name));
  tarn_impl_write_escaped(writer, kind);
  pad_to(writer, KIND_COLUMNS, tarn_impl_escaped_columns(kind));
  for (size_t i = 0; i < row->count; i++) {
    if (heading != NULL) {
      pad_to(writer, row->number_columns, tarn_impl_escaped_columns(row->labels[i]));
      tarn_impl_write_text(writer, row->labels[i]);
    } else {
      tarn_impl_writer ruler = {0};
      tarn_impl_write_number(&ruler, row->numbers[i]);
      pad_to(writer, row->number_columns, ruler.columns);
      tarn_impl_write_number(writer, row->numbers[i]);
    }
  }
  tarn_impl_write_text(writer, "\n");
}

void tarn_impl_write_object(tarn_impl_writer *writer, const tarn_impl_row *row) {
  tarn_impl_write_text(writer, "{\"name\":\"");
  tarn_impl_write_escaped(writer, row->name);
  tarn_impl_write_text(writer, "\",\"kind\":\"");
  tarn_impl_write_escaped(writer, row->kind);
  tarn_impl_write_text(writer, "\"");
  for (size_t i = 0; i < row->count; i++) {
    tarn_impl_write_text(writer, ",\"");
    tarn_impl_write_text(writer, row->labels[i]);
    tarn_impl_write_text(writer, "\":");
    tarn_impl_write_number(writer, row->numbers[i]);
  }
}

#define _GNU_SOURCE /* NOLINT: for dl_iterate_phdr */
#include "app/vocabulary.h"
#include "base/text.h"
#ifndef __USE_GNU
  #define __USE_GNU /* NOLINT: where a precompiled header came first */
#endif
#include <link.h>

typedef struct {
  const char *constant, *start;
  size_t      size;
} Segment;

static int FindSegment(struct dl_phdr_info *library, size_t size, void *context)
{
  Segment *segment = context;

  for (int h = 0; h < library->dlpi_phnum; h++) {
    const ElfW(Phdr) *header = &library->dlpi_phdr[h];
    const uintptr_t offset = (uintptr_t)segment->constant - (library->dlpi_addr + header->p_vaddr);

    if (header->p_type != PT_LOAD || offset >= header->p_filesz) continue;
    segment->start = segment->constant - offset;
    segment->size = header->p_filesz;
    return 1;
  }
  return 0;
}

/* It reads across the gaps between constants, which AddressSanitizer would take for an overrun. */
__attribute__((no_sanitize_address)) FrvmsVocabulary FrvmsVocabularyAround(const char constant[])
{
  Segment         segment = {.constant = constant};
  FrvmsVocabulary vocabulary = {0, FrvmsResize(NULL, sizeof(char *))};
  const char     *name = NULL;
  bool            inWord = false;

  (void)dl_iterate_phdr(FindSegment, &segment);
  for (size_t i = 0; i < segment.size; i++) {
    const char letter = segment.start[i];

    if (!letter && name && segment.start + i - name > 3) {
      vocabulary.names = FrvmsResize(vocabulary.names, (vocabulary.count + 2) * sizeof(char *));
      vocabulary.names[vocabulary.count++] = name;
    }
    const bool ofWord = (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9') || letter == '_';

    if (!ofWord) name = letter == '-' && !inWord ? segment.start + i : NULL;
    inWord = ofWord;
  }
  vocabulary.names[vocabulary.count] = NULL;
  return vocabulary;
}

/* The warnings and notes that this process has printed for the present simulation. */
#pragma once
#include <frvms/messages.h>
#include <stdbool.h>

/* The warning of that number, from 0; NULL after the last. */
const char *FrvmsWarningGet(size_t number);
void        FrvmsMessagesForget(void);
/* While muted, nothing is printed or kept. */
void FrvmsMessagesMute(bool mute);

/* How the program ends: never in the middle of saving, and with nothing left behind. */
#ifndef SNUG_CLI_CONSOLE_ENDING_H
#define SNUG_CLI_CONSOLE_ENDING_H

/* Between these, an interrupt or another thread's failure waits. They nest. Other threads may be
 * running only if watch_for_interrupts came before them. */
void hold_off_end(void);
void allow_end(void);

/* From now on SIGINT, SIGTERM and SIGHUP go to a thread of their own, which does the last act and
 * then lets the signal end the program. For when there is no other thread. */
void watch_for_interrupts(void);

/* NULL for none. */
void set_last_act(void (*act)(void *context), void *context);

/* A file to remove if the program fails or is interrupted, or NULL. Takes over the string. */
void set_leftover(char *path);

_Noreturn void end_program(int status);

#endif

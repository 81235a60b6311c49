/* Runs every mutant of a port in one go. The program runs without a fault, and forks where a mutant
 * would first give another value: the child is that mutant from there on. So mutants share all the
 * frames before their first effect, and one that has none costs nothing.
 * With SURVEY set it forks nothing, and prints each site's least and greatest value. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define MOST_CHOICES 8

static char resting[SITES], tried[SITES][MOST_CHOICES];
static int64_t least_of[SITES], greatest_of[SITES];
static int widths[SITES], chosen = -1, ranging;

static void print_ranges(void)
{
    for (int site = 0; site < SITES; site++) {
        printf("range %d %lld %lld\n", site, (long long)least_of[site], (long long)greatest_of[site]);
    }
}

/* WIDTHS lists the bits of each site's word: negative if it is signed, 0 for none. */
__attribute__((constructor)) static void start_splitting(void)
{
    char *text = getenv("WIDTHS");

    if ((ranging = getenv("SURVEY") != NULL)) {
        atexit(print_ranges);
    }
    for (int site = 0; text && site < SITES; site++) {
        widths[site] = (int)strtol(text, &text, 10);
    }
}

static int64_t cut_short(int site, int fewer, int64_t x)
{
    const int spare = 64 - (abs(widths[site]) - fewer);
    const uint64_t top = spare < 64 ? (uint64_t)x << spare : 0;

    return spare >= 64 ? x : widths[site] < 0 ? (int64_t)top >> spare : (int64_t)(top >> spare);
}

static int64_t split(int site, int64_t right, int count, const int64_t *wrong)
{
    int left = 0, status;

    if (ranging) {
        least_of[site] = right < least_of[site] ? right : least_of[site];
        greatest_of[site] = right > greatest_of[site] ? right : greatest_of[site];
        return right;
    }
    if (chosen >= 0) {
        return wrong[chosen];
    }
    for (int choice = 0; choice < count; choice++) {
        if (!tried[site][choice] && wrong[choice] != right) {
            tried[site][choice] = 1;
            printf("mutant %d %d ", site, choice);
            fflush(stdout);
            if (fork() == 0) {
                for (int other = 0; other < SITES; other++) {
                    resting[other] = other != site;
                }
                /* Some mutants loop for ever. */
                const struct itimerval limit = {.it_value = {atoi(getenv("SECONDS")), 0}};
                setitimer(ITIMER_VIRTUAL, &limit, NULL);
                return wrong[chosen = choice];
            }
            wait(&status);
            if (status) {
                puts("crash");
            }
        }
        left += !tried[site][choice];
    }
    resting[site] = !left;
    return right;
}

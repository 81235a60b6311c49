/* What littlefs and the loader need of a C library: Debian's cross-compiler comes with none. */
#include <string.h>

void *memset(void *to, int value, size_t size)
{
    while (size--) {
        ((char *)to)[size] = value;
    }
    return to;
}

void *memcpy(void *to, const void *from, size_t size)
{
    while (size--) {
        ((char *)to)[size] = ((const char *)from)[size];
    }
    return to;
}

int memcmp(const void *first, const void *second, size_t size)
{
    const unsigned char *a = first, *b = second;

    while (size && *a == *b) {
        size--, a++, b++;
    }
    return size ? *a - *b : 0;
}

char *strchr(const char *text, int wanted)
{
    while (*text && *text != wanted) {
        text++;
    }
    return *text == wanted ? (char *)text : NULL;
}

size_t strlen(const char *text)
{
    return strchr(text, 0) - text;
}

char *strcpy(char *to, const char *from)
{
    return memcpy(to, from, strlen(from) + 1);
}

int strcmp(const char *first, const char *second)
{
    return memcmp(first, second, strlen(first) + 1);
}

static size_t span(const char *text, const char *set, int inside)
{
    size_t count = 0;

    while (text[count] && (strchr(set, text[count]) != NULL) == inside) {
        count++;
    }
    return count;
}

size_t strspn(const char *text, const char *set)
{
    return span(text, set, 1);
}

size_t strcspn(const char *text, const char *set)
{
    return span(text, set, 0);
}

/* explorer PROGRAM: starts it with no arguments from a parent of that name, as a double click does. */
#include <process.h>
#include <stddef.h>

int main(int count, char **arguments) {
    return count == 2 ? (int)_spawnl(_P_WAIT, arguments[1], "p25flow", NULL) : 1;
}

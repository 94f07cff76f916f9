/* ctrl_c PID: presses Ctrl-C in the console of that process. */
#include <stdlib.h>
#include <windows.h>

int main(int count, char **arguments) {
    FreeConsole();
    if (count != 2 || !AttachConsole(strtoul(arguments[1], NULL, 10))) return 1;

    SetConsoleCtrlHandler(NULL, TRUE);
    return !GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0);
}

#include <frvms.h>

int main(int argc, char **argv)
{
  return FrvmsMain(argc, argv, NULL);
}

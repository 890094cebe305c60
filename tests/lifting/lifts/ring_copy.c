#include <stdint.h>
#include <stdbool.h>
#include <string.h>
#define N 4096
static uint8_t buf[N]; static uint16_t head,tail;
static void put(uint8_t x){ if((head+1)%N!=tail){buf[head]=x;head=(head+1)%N;} }
uint8_t step(const uint8_t m[16],uint8_t len,bool get){ uint8_t r=0; for(int i=0;i<len&&i<16;i++) put(m[i]); if(get&&head!=tail){r=buf[tail];tail=(tail+1)%N;} return r;}

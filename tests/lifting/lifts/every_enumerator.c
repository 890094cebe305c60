typedef enum { SSM_st_Off = 1, SSM_st_On, SSM_st_Fault = 5 } SSM_ST;
typedef struct { unsigned char button; } inC;
typedef struct { int level; SSM_ST state_nxt; } outC;
void lamp_init(outC *out) { out->level = 0; out->state_nxt = SSM_st_Off; }
void lamp(inC *in, outC *out)
{
    SSM_ST state_act;
    int level;
    switch (out->state_nxt) {
    case SSM_st_Off: state_act = in->button ? SSM_st_On : SSM_st_Off; break;
    case SSM_st_On: state_act = in->button > 1 ? SSM_st_Fault : SSM_st_On; break;
    case SSM_st_Fault: state_act = SSM_st_Off; break;
    default: /* this default branch is unreachable */ break;
    }
    switch (state_act) {
    case SSM_st_Off: level = 0; break;
    case SSM_st_On: level = 7; break;
    case SSM_st_Fault: level = -1; break;
    default: break;
    }
    out->level = level;
    out->state_nxt = state_act;
}

// options: --step turn_tick --auto
static float wrapped(float angle)
{
    while (angle > 180.0f) angle -= 360.0f;
    while (angle < -180.0f) angle += 360.0f;
    return angle;
}
static float heading;
float turn_tick(float rate) { return heading = wrapped(heading + rate * 0.01f); }

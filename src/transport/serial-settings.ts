/** USB programmers ignore the rate, except that 1200 restarts a Pico into its bootloader. */
export const BAUD_RATE = 115_200;
/** Web Serial's default of 255 bytes would cost throughput. */
export const BUFFER_BYTES = 65_536;

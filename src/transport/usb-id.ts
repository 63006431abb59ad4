/** pid.codes' test id. Hardware that is distributed needs an id of its own. */
export const USB_ID = { vendorId: 0x1209, productId: 0x0001 } as const;

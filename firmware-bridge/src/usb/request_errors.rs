//! Stalls the standard requests that USB 2.0, 9.4 calls errors and `usb-device` would grant.

use cortex_m::interrupt;
use usb_device::class_prelude::*;
use usb_device::control::{Recipient, Request, RequestType};
use usb_device::descriptor::descriptor_type::CONFIGURATION;

use super::{every_endpoint, INTERFACE_COUNT};

#[derive(Default)]
pub struct RequestErrors {
    /// The stack's own state is out of reach during a poll, and before one it may still say Suspend.
    is_configured: bool,
}

impl RequestErrors {
    fn is_error(&self, request: &Request) -> bool {
        match (request.recipient, request.request) {
            // The bridge offers neither remote wakeup nor the test modes of high speed.
            (Recipient::Device, Request::SET_FEATURE) => true,
            (Recipient::Device, Request::GET_DESCRIPTOR) => {
                matches!(request.descriptor_type_index(), (CONFIGURATION, 1..))
            }
            (Recipient::Interface, _) => !self.is_configured || request.index >= INTERFACE_COUNT,
            (Recipient::Endpoint, code) if is_for_endpoint_0(request) => code == Request::SET_FEATURE,
            (Recipient::Endpoint, _) => !self.is_configured || !has_endpoint(request.index),
            _ => false,
        }
    }
}

impl<B: UsbBus> UsbClass<B> for RequestErrors {
    fn reset(&mut self) {
        self.is_configured = false;
    }

    fn control_in(&mut self, transfer: ControlIn<B>) {
        let request = transfer.request();
        if request.request_type != RequestType::Standard {
            return;
        }
        if self.is_error(request) {
            let _ = transfer.reject();
        } else if request.request == Request::GET_STATUS && is_for_endpoint_0(request) {
            // The HAL would take the stall of an earlier request for a halt.
            let _ = transfer.accept_with(&[0, 0]);
        }
    }

    fn control_out(&mut self, transfer: ControlOut<B>) {
        let request = transfer.request();
        if request.request_type != RequestType::Standard {
            return;
        }
        if self.is_error(request) {
            let _ = transfer.reject();
        } else if let (Recipient::Device, Request::SET_CONFIGURATION, value @ (0 | 1)) =
            (request.recipient, request.request, request.value)
        {
            self.is_configured = value == 1;
        }
    }
}

fn is_for_endpoint_0(request: &Request) -> bool {
    request.recipient == Recipient::Endpoint && matches!(request.index, 0x00 | 0x80)
}

fn has_endpoint(index: u16) -> bool {
    let Ok(address) = u8::try_from(index) else { return false };
    interrupt::free(|cs| every_endpoint(cs).any(|(_, endpoint)| endpoint.has_address(address.into())))
}

//! The CDC-ACM function: its descriptors, and the requests that make it look like a serial port.

use usb_device::class_prelude::*;
use usb_device::control::{Recipient, Request, RequestType};

use super::endpoint::PACKET_BYTES;

pub const CONTROL_INTERFACE: u8 = 0;
pub const DATA_INTERFACE: u8 = 1;
const CLASS_COMMUNICATIONS: u8 = 0x02;
const CLASS_DATA: u8 = 0x0a;
const SUBCLASS_ACM: u8 = 0x02;
/// With the protocol for AT commands, ModemManager would send some.
const NO_PROTOCOL: u8 = 0;
const CLASS_SPECIFIC_INTERFACE: u8 = 0x24;
/// The three line requests below, and the SERIAL_STATE notification.
const CAPABILITY_LINE: u8 = 0x02;

const SEND_ENCAPSULATED_COMMAND: u8 = 0x00;
const GET_ENCAPSULATED_RESPONSE: u8 = 0x01;
const SET_LINE_CODING: u8 = 0x20;
const GET_LINE_CODING: u8 = 0x21;
const SET_CONTROL_LINE_STATE: u8 = 0x22;
const LINE_DTR: u16 = 1;
/// 9,600 baud, one stop bit, no parity, eight data bits.
const FIRST_LINE_CODING: [u8; 7] = [0x80, 0x25, 0, 0, 0, 0, 8];

/// Each starts with its subtype.
const FUNCTIONAL_DESCRIPTORS: [&[u8]; 4] = [
    // The header, for CDC 1.10.
    &[0, 0x10, 0x01],
    // Abstract control management.
    &[2, CAPABILITY_LINE],
    // The union.
    &[6, CONTROL_INTERFACE, DATA_INTERFACE],
    // Call management, of which there is none.
    &[1, 0, DATA_INTERFACE],
];

pub struct SerialClass<'a, B: UsbBus> {
    interfaces: [InterfaceNumber; 2],
    /// Stays silent: SERIAL_STATE reports changes of a UART's lines, and there is no UART.
    pub notifications: EndpointIn<'a, B>,
    pub from_host: EndpointOut<'a, B>,
    pub to_host: EndpointIn<'a, B>,
    /// Kept only for the host to read back.
    line_coding: [u8; 7],
    pub dtr: bool,
}

impl<'a, B: UsbBus> SerialClass<'a, B> {
    pub fn new(allocator: &'a UsbBusAllocator<B>) -> Self {
        let interfaces = [allocator.interface(), allocator.interface()];
        assert!(interfaces.map(u8::from) == [CONTROL_INTERFACE, DATA_INTERFACE]);
        let packet_bytes = PACKET_BYTES as u16;
        Self {
            interfaces,
            notifications: allocator.interrupt(8, u8::MAX),
            from_host: allocator.bulk(packet_bytes),
            to_host: allocator.bulk(packet_bytes),
            line_coding: FIRST_LINE_CODING,
            dtr: false,
        }
    }
}

impl<B: UsbBus> UsbClass<B> for SerialClass<'_, B> {
    fn get_configuration_descriptors(&self, writer: &mut DescriptorWriter) -> usb_device::Result<()> {
        let [control, data] = self.interfaces;
        writer.iad(control, 2, CLASS_COMMUNICATIONS, SUBCLASS_ACM, NO_PROTOCOL, None)?;
        writer.interface(control, CLASS_COMMUNICATIONS, SUBCLASS_ACM, NO_PROTOCOL)?;
        for descriptor in FUNCTIONAL_DESCRIPTORS {
            writer.write(CLASS_SPECIFIC_INTERFACE, descriptor)?;
        }
        writer.endpoint(&self.notifications)?;
        writer.interface(data, CLASS_DATA, 0, NO_PROTOCOL)?;
        writer.endpoint(&self.to_host)?;
        writer.endpoint(&self.from_host)
    }

    fn reset(&mut self) {
        self.line_coding = FIRST_LINE_CODING;
        self.dtr = false;
    }

    fn control_in(&mut self, transfer: ControlIn<B>) {
        let _ = match class_request(transfer.request()) {
            Some(GET_LINE_CODING) => transfer.accept_with(&self.line_coding),
            Some(GET_ENCAPSULATED_RESPONSE) => transfer.accept_with(&[]),
            _ => return,
        };
    }

    fn control_out(&mut self, transfer: ControlOut<B>) {
        match (class_request(transfer.request()), transfer.data().first_chunk()) {
            (Some(SET_LINE_CODING), Some(coding)) => self.line_coding = *coding,
            (Some(SET_CONTROL_LINE_STATE), _) => self.dtr = transfer.request().value & LINE_DTR != 0,
            // Every ACM function must take one, even with no protocol to give it a meaning.
            (Some(SEND_ENCAPSULATED_COMMAND), _) => {}
            _ => return,
        }
        let _ = transfer.accept();
    }
}

/// The request's code, if it is meant for this function.
fn class_request(request: &Request) -> Option<u8> {
    let target = (request.request_type, request.recipient, request.index);
    (target == (RequestType::Class, Recipient::Interface, CONTROL_INTERFACE.into()))
        .then_some(request.request)
}

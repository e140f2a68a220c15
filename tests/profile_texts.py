"""A profile file, a chip's definition, and register dumps and bus logs of every kind."""

PROFILE = """format_version = 1
chip = "la76818a"
preset = "datasheet"

[fields]
H.PHASE = 0x0A  # left
"R-Y/B-Y Angle" = 3
"Cross B/W" = "cross"

[[change]]
at = "1:30"
Color = 100
"""
DEFINITION = """format_version = 1
name = "mine"

[fields.Level]
at = "00 3:0"
initial = 8
law.brightness = { 0 = -0.2, 8 = 0, 15 = 0.2 }
"""
# Each sets the CXA1871S's PICTURE to 32, RGB LIM to 1, HUE to 40 and COLOR to 16, and has another device at A0.
LOGS = {
    "i2cdump": "No size specified (using byte-data access)\n"
    "     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef\n"
    "00: 81 a0 40 XX XX XX XX XX XX XX XX XX XX XX XX XX    ??@XXXXXXXXXXXXX\n"
    "10: XX XX XX XX XX XX XX XX XX XX XX XX XX XX XX XX    XXXXXXXXXXXXXXXX\n",
    "pairs": "00: 81\n01: A0\n02: 40\n",
    "hex lines": "# power on\n88 00 FF\nA0 01 00 00\n88 00 81 A0 40\n89 8E\n",
    "seven bits": "0x44, 0x00, 0x81, 0xA0\n0x50, 0x02, 0x00\n0x44, 0x02, 0x40\n",
    "no address": "00 81\n01 A0\n02 40\n",
    "bus pirate": "[0x88 0x00 0x81 0xA0 0x40]\n[0xA0 0x00 0x00]\n",
    "i2cset": "i2cset -y 1 0x44 0x00 0x81 0xa0 0x40 i\ni2cset -y 1 0x50 1 0\n",
    "i2ctransfer": "#!/bin/sh\nsudo i2ctransfer -y 1 w3@0x44 0x00 0x81 160 r1 w2 2 0100\n"
    "i2ctransfer -f -y 1 w3@0x50 0x01 0=\n",
    "terminal": "root@pi:~# i2cset -y 1 0x44 0 0x81; i2ctransfer -y 1 w2@0x44 1 0xa0 && i2cset -y 1 0x44 2 0x40\n"
    "root@pi:~# i2ctransfer -y 1 r1@0x44\n0x8e\npi@pi:~ $ i2cget -y 1 0x44\n0x8e\n",
    "commented pairs": "; my set\n00: 81 ; picture\n01: A0; 10 dB\n02: 40 ;ad\n",
    "commented lines": "; 88 01 00\n88 00 81 A0; 00\n88 02 40 ; colour, 16\n",
    "commented cells": "88,00,81 ; picture\n88,01,A0,40;hue and colour\n",
    "registers": "Address,Data\n0x00,0x81\n0x01,0xA0 ; hue\n0x02,0x40\n0x03,XX\n",
    "registers by a spreadsheet": "Name,Sub-address,Value\npicture,0,81\nhue,1,A0\ncolour,2,40\n,,\n",
    "registers in decimal": "Address,Data\n0,129\n1,160\n2,64\n",
    "devices and registers": "Address,Register,Data\n88,00,81\n88,01,A0 40\nA0,01,00\n",
    "logic 1": "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n"
    + "".join(f"0.1,0,0x88,0x{byte},Write,ACK\n" for byte in ("00", "81", "A0"))
    + "0.2,1,0xA0,0x01,Write,ACK\n0.2,1,0xA0,0x00,Write,ACK\n0.3,2,0x88,0x02,Write,ACK\n0.3,2,0x88,0x40,Write,ACK\n"
    + "0.4,3,0x89,0x00,Read,ACK\n0.4,3,0x89,0x00,Read,NAK\n",
    "logic 2": 'name,type,start_time,duration,"ack","address","read","data"\n"I2C","start",0.1,0,,,,\n'
    '"I2C","address",0.1,0,true,0x44,false,\n'
    + "".join(f'"I2C","data",0.1,0,true,,,0x{byte}\n' for byte in ("00", "81", "A0", "40"))
    + '"I2C","stop",0.1,0,,,,\n"I2C","address",0.2,0,true,0x50,false,\n"I2C","data",0.2,0,true,,,0x01\n'
    '"I2C","data",0.2,0,true,,,0x00\n',
    "beagle": "# Level,Index,m:s.ms.us,Dur,Len,Err,S/P,Addr,Record,Data\n"
    "0,1,0:01.000.000,1 ms,4 B,,SP,44,Write Transaction,00 81 A0 40\n"
    "0,2,0:02.000.000,1 ms,2 B,,SP,50,Write Transaction,01 00\n",
    "sigrok": "i2c-1: Start\ni2c-1: Address write: 44\n"
    + "".join(f"i2c-1: Data write: {byte}\ni2c-1: ACK\n" for byte in ("00", "81", "A0", "40"))
    + "i2c-1: Address read: 44\ni2c-1: Data read: 00\ni2c-1: Data read: 00\n",
}

-- Wireshark dissector for gr-sale captures (link type USER0). `sale dissector --install` installs it.
-- SPDX-License-Identifier: GPL-3.0-or-later

local sale = Proto("sale", "SALE slotted Aloha")

local VERSION, BODY_VERSION = 1, 1
local HEADER_BYTES, TAG_BYTES, CRC_BYTES = 26, 8, 4
local BROADCAST, NUMBERS = 65535, 65536

local field = {
    version = ProtoField.uint8("sale.version", "Version"),
    flags = ProtoField.uint8("sale.flags", "Flags", base.HEX),
    keyed = ProtoField.bool("sale.keyed", "Keyed", 8, nil, 0x01),
    network = ProtoField.uint16("sale.network", "Network"),
    source = ProtoField.uint16("sale.source", "Source"),
    destination = ProtoField.uint16("sale.destination", "Destination"),
    epoch = ProtoField.uint32("sale.epoch", "Epoch"),
    sequence = ProtoField.uint32("sale.sequence", "Sequence"),
    slot = ProtoField.uint32("sale.slot", "Slot"),
    header = ProtoField.uint32("sale.header", "25-bit header", base.HEX, nil, 0xFFFFFF80),
    degree = ProtoField.uint32("sale.degree", "Degree", base.DEC, nil, 0xFF000000),
    map_field = ProtoField.uint32("sale.map_field", "MAP field", base.DEC, nil, 0x00FFFF00),
    map = ProtoField.double("sale.map", "MAP"),
    declaring = ProtoField.bool("sale.declaring", "Declares leadership", 32, nil, 0x80),
    length = ProtoField.uint16("sale.length", "Body length"),
    body = ProtoField.none("sale.body", "Body"),
    body_version = ProtoField.uint8("sale.body.version", "Version", base.DEC, nil, 0xF0),
    ack_count = ProtoField.uint8("sale.body.acks", "Acknowledgements", base.DEC, nil, 0x0F),
    ack = ProtoField.none("sale.ack", "Acknowledgement"),
    ack_peer = ProtoField.uint16("sale.ack.peer", "Peer"),
    ack_tag = ProtoField.uint16("sale.ack.tag", "Peer's epoch tag", base.HEX),
    ack_expected = ProtoField.uint16("sale.ack.expected", "Next expected"),
    ack_length = ProtoField.uint8("sale.ack.length", "Bitmap length"),
    ack_held = ProtoField.uint16("sale.ack.held", "Also held"),
    segment = ProtoField.none("sale.segment", "Segment"),
    segment_tag = ProtoField.uint16("sale.segment.tag", "Destination's epoch tag", base.HEX),
    number = ProtoField.uint16("sale.segment.number", "Number"),
    behind = ProtoField.uint8("sale.segment.behind", "Distance to the oldest unacknowledged"),
    piece = ProtoField.none("sale.piece", "Piece"),
    first = ProtoField.bool("sale.piece.first", "Starts a payload", 16, nil, 0x8000),
    last = ProtoField.bool("sale.piece.last", "Ends a payload", 16, nil, 0x4000),
    piece_length = ProtoField.uint16("sale.piece.length", "Length", base.DEC, nil, 0x3FFF),
    data = ProtoField.bytes("sale.piece.data", "Data"),
    padding = ProtoField.bytes("sale.padding", "Padding"),
    hmac = ProtoField.bytes("sale.hmac", "Truncated HMAC"),
    crc = ProtoField.uint32("sale.crc", "CRC-32", base.HEX),
}
sale.fields = field

local malformed =
    ProtoExpert.new("sale.malformed", "Malformed", expert.group.MALFORMED, expert.severity.ERROR)
local bad_crc = ProtoExpert.new("sale.bad_crc", "Bad CRC", expert.group.CHECKSUM, expert.severity.ERROR)
sale.experts = { malformed, bad_crc }

local crc_of_byte = {}
for byte = 0, 255 do
    local crc = byte
    for _ = 1, 8 do
        crc = bit.bxor(bit.rshift(crc, 1), crc % 2 == 1 and 0xEDB88320 or 0)
    end
    crc_of_byte[byte] = crc
end

local function crc32(text)
    local crc = 0xFFFFFFFF
    for index = 1, #text do
        crc = bit.bxor(bit.rshift(crc, 8), crc_of_byte[bit.band(bit.bxor(crc, text:byte(index)), 0xFF)])
    end
    return bit.bnot(crc) % 0x100000000
end

-- Hands out a body's bytes in order, and raises an error rather than pass its end.
local function reader(range)
    local offset = 0
    local function take(count)
        if offset + count > range:len() then
            error("a length points past the end of the body", 0)
        end
        offset = offset + count
        return count > 0 and range:range(offset - count, count) or nil
    end
    return take, function() return offset < range:len() end
end

local function dissect_ack(take, tree, info)
    local fixed = take(7)
    local expected, length = fixed:range(4, 2):uint(), fixed:range(6, 1):uint()
    local ack = tree:add(field.ack, fixed)
    ack:add(field.ack_peer, fixed:range(0, 2))
    ack:add(field.ack_tag, fixed:range(2, 2))
    ack:add(field.ack_expected, fixed:range(4, 2))
    ack:add(field.ack_length, fixed:range(6, 1))
    local bitmap = take(length)
    for index = 0, 8 * length - 1 do
        local byte = bitmap:range(math.floor(index / 8), 1)
        if byte:bitfield(7 - index % 8) == 1 then
            ack:add(field.ack_held, byte, (expected + 1 + index) % NUMBERS)
        end
    end
    info:append(string.format(" ack=%d:%d", fixed:range(0, 2):uint(), expected))
end

local function dissect_segment(take, has_more, tree, info)
    local fixed = take(5)
    local segment = tree:add(field.segment, fixed)
    segment:add(field.segment_tag, fixed:range(0, 2))
    segment:add(field.number, fixed:range(2, 2))
    segment:add(field.behind, fixed:range(4, 1))
    info:append(" segment=" .. fixed:range(2, 2):uint())
    while has_more() do
        local word = take(2)
        local piece = segment:add(field.piece, word)
        piece:add(field.first, word)
        piece:add(field.last, word)
        piece:add(field.piece_length, word)
        local data = take(word:bitfield(2, 14))
        if data then
            piece:add(field.data, data)
        end
    end
end

local function dissect_body(range, tree, info)
    local body = tree:add(field.body, range)
    local take, has_more = reader(range)
    local prefix = take(1)
    body:add(field.body_version, prefix)
    if prefix:bitfield(0, 4) ~= BODY_VERSION then
        error("unknown body version", 0)
    end
    body:add(field.ack_count, prefix)
    for _ = 1, prefix:bitfield(4, 4) do
        dissect_ack(take, body, info)
    end
    if has_more() then
        dissect_segment(take, has_more, body, info)
    end
end

local function dissect_header(buffer, tree, columns)
    tree:add(field.flags, buffer(1, 1)):add(field.keyed, buffer(1, 1))
    tree:add(field.network, buffer(2, 2))
    tree:add(field.source, buffer(4, 2))
    tree:add(field.destination, buffer(6, 2))
    tree:add(field.epoch, buffer(8, 4))
    tree:add(field.sequence, buffer(12, 4))
    tree:add(field.slot, buffer(16, 4))
    local bits = buffer(20, 4)
    local map = bits:bitfield(8, 16) / 65536
    local header = tree:add(field.header, bits)
    header:add(field.degree, bits)
    header:add(field.map_field, bits)
    header:add(field.map, bits, map):set_generated()
    header:add(field.declaring, bits)
    tree:add(field.length, buffer(24, 2))

    local destination = buffer(6, 2):uint()
    columns.src = tostring(buffer(4, 2):uint())
    columns.dst = destination == BROADCAST and "broadcast" or tostring(destination)
    columns.info = string.format("slot=%.0f degree=%d MAP=%.4f%s", buffer(16, 4):uint(),
        bits:bitfield(0, 8), map, bits:bitfield(24, 1) == 1 and " declaring" or "")
end

local function dissect_packet(buffer, tree, columns)
    if buffer:len() < HEADER_BYTES + TAG_BYTES + CRC_BYTES then
        error("too short for a packet", 0)
    end
    tree:add(field.version, buffer(0, 1))
    if buffer(0, 1):uint() ~= VERSION then
        error("unknown version", 0)
    end
    dissect_header(buffer, tree, columns)
    local crc_at = buffer:len() - CRC_BYTES
    local tag_at = crc_at - buffer(1, 1):bitfield(7) * TAG_BYTES
    local length = buffer(24, 2):uint()
    local padding_at = HEADER_BYTES + length
    if padding_at > tag_at then
        error("the body is longer than the packet", 0)
    end
    if length > 0 then
        dissect_body(buffer(HEADER_BYTES, length), tree, columns.info)
    end
    if padding_at < tag_at then
        tree:add(field.padding, buffer(padding_at, tag_at - padding_at))
    end
    if tag_at < crc_at then
        tree:add(field.hmac, buffer(tag_at, TAG_BYTES))
    end
    local crc = tree:add(field.crc, buffer(crc_at, CRC_BYTES))
    if crc32(buffer:raw(0, crc_at)) ~= buffer(crc_at, CRC_BYTES):uint() then
        crc:add_proto_expert_info(bad_crc)
    end
end

function sale.dissector(buffer, pinfo, root)
    pinfo.cols.protocol = "SALE"
    local tree = root:add(sale, buffer())
    local whole, reason = pcall(dissect_packet, buffer, tree, pinfo.cols)
    if not whole then
        tree:add_proto_expert_info(malformed, "Malformed: " .. tostring(reason))
    end
    return buffer:len()
end

DissectorTable.get("wtap_encap"):add((wtap_encaps or wtap).USER0, sale)

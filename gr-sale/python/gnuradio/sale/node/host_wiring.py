"""Connects the host's side of a node."""

from typing import Any

from gnuradio import gr, sale
from gnuradio.sale.node.settings import NodeSettings


def connect_host(
    flowgraph: gr.top_block, mac: Any, heard: tuple[Any, str], node: NodeSettings
) -> list[Any]:
    """`heard` is the block and port that feed the MAC's `phy_in`. Keep the blocks returned."""
    blocks, settings, curve_key_file = [], node.host, node.curve_key_file
    if application := _application(node):
        flowgraph.msg_connect(application, "out", mac, "app_in")
        flowgraph.msg_connect(mac, "app_out", application, "in")
        blocks.append(application)
    if settings.monitor is not None:
        publisher = sale.stats_publisher(endpoint=settings.monitor, curve_key_file=curve_key_file)
        flowgraph.msg_connect(mac, "stats", publisher, "stats")
        blocks.append(publisher)
    if settings.pcap is not None:  # Last, so that no other mistake costs an earlier capture.
        writer = sale.pcap_writer(settings.pcap)
        flowgraph.msg_connect(*heard, writer, "in")
        flowgraph.msg_connect(mac, "phy_out", writer, "in")
        blocks.append(writer)
    return blocks


def _application(node: NodeSettings) -> Any:
    settings = node.host
    if settings.tap is not None:
        return sale.tap_interface(node.address, name=settings.tap, ip=settings.ip)
    if settings.tun is not None:
        return sale.tun_interface(name=settings.tun, ip=settings.ip, destination=node.destination)
    if settings.udp_in or settings.udp_out:
        return sale.udp_port(in_port=settings.udp_in or 0, out_port=settings.udp_out or 0)
    return None

"""Passes QGIS's proxy on to a child process."""

from __future__ import annotations

from urllib.parse import quote, urlsplit

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtNetwork import QNetworkProxy


def proxy_variables() -> dict[str, str]:
    """Return the variables that pip and requests read. The system's proxy needs none: they find it."""
    settings = QgsSettings()
    host = settings.value("proxy/proxyHost", "", type=str).strip()
    kind = settings.value("proxy/proxyType", "", type=str)
    if not settings.value("proxy/proxyEnabled", False, type=bool) or kind == "DefaultProxy" or not host:
        return {}
    scheme = "socks5h" if kind == "Socks5Proxy" else "http"
    port = settings.value("proxy/proxyPort", "", type=str).strip()
    address = host.split("://")[-1].rstrip("/") + (f":{port}" if port else "")
    url = f"{scheme}://{_credentials(settings)}{address}"
    variables = {"http_proxy": url, "https_proxy": url, "no_proxy": ",".join(_excluded_hosts(settings))}
    return {**variables, **{name.upper(): text for name, text in variables.items()}}


def _credentials(settings: QgsSettings) -> str:
    proxy = QNetworkProxy()
    proxy.setUser(settings.value("proxy/proxyUser", "", type=str))
    proxy.setPassword(settings.value("proxy/proxyPassword", "", type=str))
    stored = settings.value("proxy/authcfg", "", type=str)
    if stored:
        QgsApplication.authManager().updateNetworkProxy(proxy, stored)
    return f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""


def _excluded_hosts(settings: QgsSettings) -> list[str]:
    urls = settings.value("proxy/noProxyUrls") or []
    hosts = (
        urlsplit(url if "//" in url else f"//{url}").hostname
        for url in ([urls] if isinstance(urls, str) else urls)
    )
    return [host for host in hosts if host]

"""Invented names and codes. None is that of a Brazilian municipality or state."""

from __future__ import annotations

STATE_CODE = "90"
STATE = "ZZ"
RIVER = "Rio Taiaçuí"
NOTICE = "DADOS FICTÍCIOS gerados pelo Alcance / FICTIONAL DATA made by Alcance"

# The largest towns take the first names.
TOWNS = (
    "Porto Aurélio", "Monte Sereno", "Nova Ventura", "Itaguaréu", "Campo Dourado", "Santa Eulina",
    "Barra do Ipê", "Serra Mansa", "Araçatiba do Sul", "Vila Candeia", "Pouso Claro", "Ibiraquara",
    "São Firmo", "Três Paineiras", "Lagoa Serena", "Guaraputã", "Ponte do Sabiá", "Jatobá Velho",
    "Boa Colheita", "Tapirema", "Águas Mansas", "Pedra do Sino", "Santo Elói", "Caiubá",
    "Vargem das Garças", "Morro da Brisa", "Piratinguá", "Olho d'Anta", "Capim Dourado", "Dona Olívia",
    "Cedro Alto", "Jurupema do Norte", "Passo da Lontra", "Bela Aurora", "Itaporeí", "Riacho da Lua",
    "Vale do Angico", "São Lauro", "Taquaraí", "Curral de Pedra", "Fonte Limpa", "Mirante do Sol",
    "Ubaporã", "Brejo das Flores", "Santa Zélia", "Rancho Fundo", "Inhaporã", "Volta do Rio",
    "Campina da Ema", "Sete Veredas", "Acaiatuba", "Poço da Onça", "Alto do Pequi", "Buriti Torto",
    "Chapada do Vento", "Remanso Azul", "Jaçanatuba", "Vereda Longa", "Areia Fina", "Último Pouso",
)  # fmt: skip


def town_code(number: int) -> str:
    """Return a seven-digit code in IBGE's form, with its check digit, in a state that does not exist."""
    six = f"{STATE_CODE}{10 * (number + 1):04d}"
    products = (int(digit) * (1 + place % 2) for place, digit in enumerate(six))
    return six + str(-sum(sum(divmod(product, 10)) for product in products) % 10)

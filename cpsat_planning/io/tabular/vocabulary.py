"""What headers and cells mean, in the main European languages.

Patterns are matched against folded text: lower case, with no accents, spaces or punctuation.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_PLAIN_LETTERS = str.maketrans("ıłøæđ", "iload")


def _any(words: str) -> str:
    return f"(?:{'|'.join(words.split())})"


_NO = _any("id no nr n num nbr number nummer numero numer numarasi cislo ref reference code")
_OF = "(?:de|di|do|da|du|del|dela|d)?"
_FOREIGN_ORDER = _any(
    "(?:verkoop|kund)?order auftrags? kundenauftrags? bestell(?:ung)? (?:bonde)?commande cde bc pedido orden ordine "
    "encomenda ordre bestelling opdracht zamowieni[ea] zleceni[ea] objednavk[ay] siparis tilaus rendeles comanda "
    "заказа?"
)
_QUANTITY = _any(
    "qty quantity quantities qnty menge anzahl stuckzahl quantite qte cantidad cant quantita qta quantidade qtde? "
    "aantal hoeveelheid antal antall kvantitet mangde ilosc mnozstvi miktari? adet maara mennyiseg cantitate "
    "количество колво"
)
UNIT = _any(
    "units? pieces? pcs? ea each stk? stuck stuks uds? unidades pz pezzi szt kgs? g t tonnes? tons? lbs? l m "
    "box boxes cases? cs cartons? ctns? pallets? pal"
)
_COUNT = f"(?:{_QUANTITY}|units|pieces|pcs)"
_ORDERED = _any(
    "order ordered ord orderlines? productuom lineitem line item sales requested required total "
    "bestell bestellte auftrags commandee "
    "pedida solicitada ordinata encomendada besteld zamowiona siparis"
)
_OPEN = _any(
    "open outstanding remaining remain rem unshipped undelivered unfulfilled unfilled pending balance bal due "
    "(?:left|still)?to(?:ship|deliver|beshipped|bedelivered) offene? rest restante? ouverte alivrer pendiente "
    "pendente residua aperta daevadere openstaand (?:nog)?televeren pozostala kalan"
)
_SHIPPED = _any(
    "shipped delivered dispatched despatched fulfilled geliefert gelieferte livree expediee entregada enviada "
    "consegnata spedita entregue geleverd servida evasa wyslana invoiced fulfilledreceived"
)
_DATE = _any("date dt day week wk period")
_WANTED = _any(
    "requested request req reqd required requirement need needed want wanted promised promise confirmed committed "
    "commit scheduled schedule sched planned latest expected estimated target agreed original revised current new"
)
_SENDING = _any("delivery deliver deliv del dlv ship shipping shipment dispatch despatch")
_FOREIGN_DEADLINE = _any(
    "(?:wunsch|bestatigter?|gewunschte[rs])?"
    "(?:liefer|versand|bedarfs|warenausg(?:angs)?)(?:termin|datum|dat|woche|kw) "
    "(?:wunsch|bestatigter)?termin wunschdatum edatu date(?:liv|confirmee|souhaitee|demandee) "
    f"(?:date|semaine)?{_OF}(?:livraison|expedition)(?:souhaitee|demandee|prevue|confirmee)? delai{_OF}(?:livraison)? "
    f"(?:fecha|data|plazo|prazo|semana){_OF}(?:entrega|envio)(?:solicitada|prevista|confirmada)? prazo "
    f"(?:data)?{_OF}(?:consegna|spedizione)(?:richiesta|prevista|confermata)? "
    "(?:gewenste)?(?:af)?lever(?:ings|ans)?(?:datum|dato|dag|week) (?:termin|data)(?:dostawy|realizacji|wysylki) "
    "(?:termin|datum)dodani (?:teslim|teslimat|termin|sevk)tarihi toimitus(?:paiva|pvm) szallitasi(?:datum|hatarido) "
    "(?:data|termen)(?:de)?livrar(?:e|ii) (?:срок|дата)(?:поставки|доставки|отгрузки)"
)
_CALENDAR_WEEK = _any("kw cw calendarweek isoweek kalenderwoche")

# Within a field, earlier patterns win. Two headers that match the same pattern are rivals.
_FIELDS = {
    "id": (
        "id",
        "order(?:id|no|number|nr|num|nbr|ref|reference|code|name)",
        "orders?",
        "po|ponumber|pono|purchaseorder|salesorder",
        f"(?:so|salesorder|salesdoc|salesdocument|customerorder|workorder|po|purchaseorder){_NO}?"
        f"|(?:{_NO}|номер)?{_OF}{_FOREIGN_ORDER}{_NO}?|verkaufsbeleg",
        f"reference|ref|job{_NO}?|(?:document|doc|beleg|sales){_NO}|{_NO}piece|vbeln",
        "no|number|num",
        "name",
    ),
    "size": (
        f"{_OPEN}(?:order|auftrags)?{_COUNT}|{_COUNT}{_OPEN}|restealivrer|reliquat|deliverremainder|nogteleveren",
        "size",
        f"ordersize|kwmeng|{_ORDERED}?{_QUANTITY}{_ORDERED}?(?:(?:in)?{UNIT})?",
        f"{_ORDERED}?(?:units|pieces|pcs|stuck|unidades|pezzi|stuks){_ORDERED}?|demand",
        "amount|volume|ordered",
    ),
    "deadline": (
        "deadline",
        f"deadline{_DATE}|(?:doc)?due(?:{_DATE}|by|on|{_CALENDAR_WEEK})?|datedue|fallig(?:am|keit|keitsdatum)?"
        f"|(?:date)?{_OF}echeance|(?:date|fecha|data)limite|(?:fecha|data)?{_OF}(?:vencimi?ento|scadenza)",
        f"(?:customer|cust)?(?:{_WANTED}{{1,2}}{_SENDING}?(?:by|on)?{_DATE}|{_WANTED}{_SENDING}(?:by)?"
        f"|{_SENDING}(?:due)?(?:by|by{_DATE}|{_DATE}|{_CALENDAR_WEEK}))|date(?:of)?(?:{_WANTED}|{_SENDING})"
        f"|{_SENDING}date{_WANTED}|{_WANTED}due{_DATE}?|commitmentdate"
        f"|(?:need|needed|required)by|delivery|required|promised|{_FOREIGN_DEADLINE}",
        f"date|period|week|datum|fecha|tarih|woche|semaine|semana|settimana|periode|{_CALENDAR_WEEK}",
    ),
    "shipped": (f"(?:already)?{_SHIPPED}{_COUNT}?|{_COUNT}{_SHIPPED}",),
}
_PATTERNS = [(key, rank, re.compile(text)) for key, texts in _FIELDS.items() for rank, text in enumerate(texts)]

# These may as well be a shoe size, money or the day of ordering, so any header that looks likelier is a rival.
VAGUE = re.compile(f"size|{_FIELDS['size'][-1]}|{_FIELDS['deadline'][-1]}")
LIKELIER = {
    "size": re.compile(
        r"^(?!.*(?:onhand|stock|available)).*(qty|quantity)|^(pcs|pieces|pairs|units|pallets|cases|cartons|boxes)$"
    ),
    "deadline": re.compile(r"date$|^(due|deadline|eta$|etd$|latest|requ|need|promis)"),
}
OPEN_QUANTITY = re.compile(_FIELDS["size"][0])
BARE_OPEN = re.compile("open|outstanding|remaining|unshipped|toship|todeliver|offen|pendiente|residuo")
OTHER_QUANTITY = re.compile(f"(?!.*(?:onhand|stock|available)).*{_QUANTITY}.*|balance|backorder(?:ed)?|{_SHIPPED}")
NOT_A_DEADLINE = re.compile(
    r".*(?:creat|crea[cz]|enter|entry|modif|updat|print|record|post|invoic|payment|actual|delivered|shipped|placed|book"
    r"|erfass|angelegt|erdat|rechnung|factur).*|(?:sales|po|so)?(?:order|ordered|doc|document)(?:date|on|at)?|dateorder"
    f"|(?:beleg|{_FOREIGN_ORDER})datum|(?:date|fecha|data){_OF}{_FOREIGN_ORDER}"
)
CURRENCY = re.compile("currency(?:code)?|curr|ccy|wahrung|devise|moneda|valuta")
WEAK_ID = re.compile("name|reference|ref|no|number")
"""These may name a customer or an article."""
CUSTOMER = re.compile(f"(?:customer|client|cliente|kunde|kunden|klant|klient|soldto|soldtoparty)(?:name|{_NO})?")
OF_ONE_LINE = re.compile("(?:line|item|pos).*")
YEAR = re.compile("(?:due|delivery|fiscal|liefer)?(?:year|yr|jahr|annee|ano|anno|jaar|rok)")
WEEK = re.compile(f".*(?:week|wk|woche|semaine|semana|settimana).*|.*{_CALENDAR_WEEK}")
CALENDAR_WEEK = re.compile(f".*{_CALENDAR_WEEK}")
ITEM = re.compile(f"(?:line|item|product|article|artikel|material|part|sku|pos|position){_NO}?")
UNIT_OF_MEASURE = re.compile(
    "(?:sales|order|base|stock|qty|quantity)?(?:uom|um|unit|unitofmeasure|unitofmeasurement)(?:code)?|su|bun|me|vme|vrkme|meins"
    "|(?:mengen)?einheit|unite(?:demesure)?|unidade?(?:demedida)?|unita(?:dimisura)?|udm|eenheid|enhet|jm|birim"
)
STATUS = re.compile(".*(?:status|statut|statu).*|(?:order|line)state|etat|estado|stato|durum")
STOP_FLAG = re.compile(
    "(?:is|line|order)?(?:cancell?ed|deleted|closed|completed?|void|voided|rejected|blocked|(?:on|credit)?hold)"
    "(?:flag|at|on)?|reasonforrejection|rejectionreason|deletion(?:flag|indicator)|deliveryblock|storno|storniert"
    "|absagegrund|liefersperre|loschkennzeichen"
)
RELEASE_DATE = re.compile(
    f"(?:release|earliest|ready|available|availability){_SENDING}?(?:from|on)?{_DATE}?|{_SENDING}?(?:not|no)"
    f"(?:before|earlierthan){_DATE}?|(?:donot)?{_SENDING}(?:before|after|from|windowstart){_DATE}?"
    "|fruhest.*|freigabe(?:datum)?|.*auplustot|fechadeliberacion"
)
_PARTS = "(?:split(?:s|ting|table)?|partials?)(?:ship(?:ment|ping)?s?|deliver(?:y|ies))?"
_SHARING = "(?:consolidat(?:e|ed|ion)|groupage|coload(?:ing)?|shared?(?:truck|vehicle|load)s?)"
_ALLOWED = "(?:allowed|permitted|ok|flag|erlaubt|zulassig|autorisee?)?"
OPTIONAL_KEYS = {
    "earliest": RELEASE_DATE,
    "latest": re.compile(
        f"(?:latest|lastpossible){_SENDING}?{_DATE}?|{_SENDING}?(?:not|no)(?:after|laterthan){_DATE}?"
        f"|cancel(?:after|by){_DATE}?|{_SENDING}?windowend{_DATE}?|spatest.*|.*auplustard"
    ),
    "late_cost": re.compile(
        f"(?:late|lateness|tardiness|delay){_SENDING}?(?:cost|fee|penalty|rate|charge)s?(?:per.*)?|lateness"
        "|penalty(?:cost|rate|per.*)?|vertragsstrafe|verzugskosten|ponale|penalites?(?:deretard)?"
    ),
    "split": re.compile(f"(?:allow|may|can)?{_PARTS}{_ALLOWED}|(?:teillieferung|livraisonpartielle){_ALLOWED}"),
    "consolidate": re.compile(f"(?:allow|may|can)?{_SHARING}{_ALLOWED}|(?:sammelladung|zusammenfuhrung){_ALLOWED}"),
}
OPPOSITES = {
    "split": re.compile(f"(?:no|donot){_PARTS}|shipcomplete|(?:complete|single)(?:delivery|shipment)|komplett.*"),
    "consolidate": re.compile(f"(?:no|donot){_SHARING}|(?:dedicated|exclusive|own)(?:truck|vehicle)s?|shipalone"),
}
"""Under these headers, a yes forbids what the key allows."""
SWITCHES = {
    True: re.compile(r"yes|y|true|t|1([.,]0+)?|ja|j|wahr|waar|oui|vrai|si|sim|vero|verdadero|tak"),
    False: re.compile(r"no|n|false|f|0([.,]0+)?|nein|nee|nej|falsch|onwaar|non|faux|nao|falso|nie"),
}
SITE = re.compile(
    f"(?:manufacturing|production|supplying|shipping)?(?:plant|site|factory){_NO}?|werk|usine|planta|stabilimento"
)
NOT_WANTED = re.compile(
    "cancell?ed|cancel|closed|completed?|shipped|delivered|invoiced|fulfilled|void|voided|deleted|rejected|refunded"
    "|return|returned|returnorder|creditmemo|creditnote|retoure|gutschrift"
    "|(?:on|credit)?hold|blocked|draft|quote|quotation|storniert|abgesagt|erledigt|geliefert|abgeschlossen|gesperrt"
    "|annulee?|livree?|soldee?|cancelad[oa]|anulad[oa]|entregad[oa]|cerrad[oa]|annullat[oa]|evas[oa]|chius[oa]"
    "|geannuleerd|geleverd|anulowan[eoy]|iptal"
)
NO = re.compile("|no|n|false|0|nein|non|falsch|faux|nee|none|-")

_TOTAL = _any(
    "totals? sum result summe gesamt gesamtsumme zwischensumme ergebnis gesamtergebnis totaal totale totali "
    "toplam somme suma summa razem celkem yhteensä összesen итого übertrag (?:carried|brought).forward"
)
TOTAL = re.compile(
    rf"\*+|[\W_]*(grand|sub|sous|overall|order)?[\W_]*{_TOTAL}[\W_]*(orders|units|all)?[\W_]*", re.IGNORECASE
)
MENTIONS_TOTAL = re.compile(rf"\b(sub)?{_TOTAL}\b|^\d+ (records|rows|lines|orders)\b", re.IGNORECASE)
PAGE_TEXT = re.compile(
    r"\b(page|seite|p[aá]gina|strona|sida|sayfa)\b[ .:]*\d"
    r"|\bend of (report|list)\b|^(printed|generated) (by|on|at)\b",
    re.IGNORECASE,
)


class Meaning(NamedTuple):
    """Of two headers for one field, the one with the lower rank is the likelier."""

    field: str
    rank: tuple[int, bool]


def simplify(header: object) -> str:
    text = unicodedata.normalize("NFKC", "" if header is None else str(header)[:200]).casefold()
    return re.sub(r"[\W_]+", "", text) or text.strip()


def unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def fold(text: object) -> str:
    return unaccented(simplify(text))


def fold_header(header: object) -> str:
    """Without a unit in brackets."""
    return fold(re.sub(r"[(\[].*", "", str(header)[:200]))


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning | None:
    for has_unit, spelling in ((False, fold(header)), (True, fold_header(header))):
        for key, rank, pattern in _PATTERNS:
            if pattern.fullmatch(spelling):
                return Meaning(key, (rank, has_unit))
    return None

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
_FOREIGN_SALE = _any(
    "(?:verkoop|kund)?order auftrags? kundenauftrags? commande cde pedido orden ordine encomenda ordre opdracht "
    "zamowieni[ea] zleceni[ea] objednavk[ay] siparis tilaus rendeles comanda заказа?"
)
_FOREIGN_PURCHASE = _any("bestell(?:ung)? bondecommande bc bestelling")
_FOREIGN_ORDER = f"(?:{_FOREIGN_SALE}|{_FOREIGN_PURCHASE})"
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
        "order(?:id|no|number|nr|num|nbr|ref|reference|code|name)",
        "orders?",
        "salesorder",
        f"(?:so|salesorder|salesdoc|salesdocument){_NO}?|(?:{_NO}|номер)?{_OF}{_FOREIGN_SALE}{_NO}?|verkaufsbeleg",
        f"customerorder{_NO}?|{_NO}?{_OF}{_FOREIGN_PURCHASE}{_NO}?",
        "id",  # may number the rows
        "po|ponumber|pono|purchaseorder",  # is the customer's own, and two customers may use the same
        f"(?:workorder|po|purchaseorder){_NO}?",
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
MINOR_ID = re.compile(f"name|reference|ref|no|number|num|(?:job|workorder){_NO}?")
"""Beside a better column, these are not worth a warning."""
ROW_OR_PURCHASE_ID = re.compile("id|po|ponumber|pono|purchaseorder")
PLACEHOLDER = re.compile(
    r"[(<\[]?(?:null|nil|none|nan|nat|n[./]?a\.?|n/?d|tb[acd]|unknown|blank|empty|missing|pending|verbal|\\n"
    r"|k\.? ?a\.?|ohne|keine|leer|vide|aucun|s/n|brak|[-–—?.]+|xx+)[)>\]]?",
    re.IGNORECASE,
)
EXAMPLE = re.compile(
    r"\(?(?:e\.g\.|z\. ?b\.|p\. ?e[xj]\.|(?:example|beispiel|exemple|ejemplo|esempio|voorbeeld)"
    r"(?: row)? ?(?:[:)>]|$))",
    re.IGNORECASE,
)
CUSTOMER = re.compile(f"(?:customer|client|cliente|kunde|kunden|klant|klient|soldto|soldtoparty)(?:name|{_NO})?")
OF_ONE_LINE = re.compile("(?:line|item|pos).*")
YEAR = re.compile("(?:due|delivery|fiscal|liefer)?(?:year|yr|jahr|annee|ano|anno|jaar|rok)")
WEEK = re.compile(f".*(?:week|wk|woche|semaine|semana|settimana).*|.*{_CALENDAR_WEEK}")
CALENDAR_WEEK = re.compile(f".*{_CALENDAR_WEEK}")
ITEM = re.compile(f"(?:line|item|product|article|artikel|material|part|sku|pos|position){_NO}?")
CODE = re.compile(".*(?:code|version|dimensions?)")
UNIT_OF_MEASURE = re.compile(
    "(?:sales|order|base|stock|qty|quantity)?(?:uom|um|unit|unitofmeasure|unitofmeasurement)(?:code)?|su|bun|me|vme|vrkme|meins"
    "|(?:mengen)?einheit|unite(?:demesure)?|unidade?(?:demedida)?|unita(?:dimisura)?|udm|eenheid|enhet|jm|birim"
)
STATUS = re.compile(
    ".*(?:status|statut|statu).*|(?:order|line)state|measure|metric|keyfigure|kennzahl|scenario|etat|estado|stato|durum"
)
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

# These are matched against a header's single words.
TIME_UNITS = {
    "hour": "hours?|hrs?|stunden?|heures?|horas?",
    "day": "days?|dd|tag|tagen?|jours?|dias?|giorn[oi]|dag|dagen|dagar|dzien|dni|gun|день|дни",
    "week": "weeks?|wks?|wochen?|kw|cw|semaines?|semanas?|settiman[ae]|weken|vecka|uge|tydzien|tyden|hafta|неделя",
    "month": "months?|mths?|mm|monate?n?|mois|mes|meses?|mesi|maand|maanden|manad|maned|miesiac|mesic|ay|месяц",
    "quarter": "quarters?|qtr|quartale?|trimestres?",
    "year": "years?|yrs?|yy|yyyy|jahre?|annee|anos?|anno|jaar|rok|yil|год",
}
BEFORE_TIME_UNIT = "due|deadline|delivery|ship|liefer|versand|bedarfs|plan|lever(?:ings|ans)?|calendar|kalender|year"
DURATION = re.compile("days|weeks|months|hours|tage|wochen|monate|jours|dias|giorni|dagen")
FILLER = re.compile(f"|in|of|the|{_OF}|la|{_NO}|name|calendar|kalender|year|iso")
OF_A_PERIOD = re.compile("end|ending|start|starting|commencing|beginning|plan|planning|period|date")
BARE_TIME = re.compile(
    "(?:plan|planning|time)?(?:period[eo]?|bucket)(?:end|ending|start)?|date|t|zeitraum|okres|obdobi"
)
DEMAND_WORD = re.compile(
    "demand[ae]?|forecasts?|fcst|requirements?|bedarf|prognos[ei]|prognoza|previsions?|previsione|previsao|pronostico"
    "|besoins?|domanda|fabbisogno|vraag|popyt|zapotrzebowanie|poptavka|talep|спрос|прогноз"
)
SIZE_WORD = re.compile(
    f".*(?:qty|menge|quantity|bedarf)|qty.*|{_COUNT}|quant|qnt|stk|stuck|unidades|{DEMAND_WORD.pattern}"
)
SOMETHING_ELSE = re.compile(
    ".*(?:stock|hand$|avail|inventory|lager|bestand|price|preis|prix|precio|prezzo|cost|value|wert|amount|revenue"
    f"|receiv|cancel|return|reject|scrap|error|accuracy|fiscal|pay|invoic).*|(?:qty)?{_SHIPPED}(?:qty|menge)?"
    "|min|minimum|mindest.*|max|maximum|moq|pack|lead|transit|past|overdue|late|last|previous|since|age|uom|usd|eur|gbp"
)
OPEN_WORD = re.compile(_OPEN)
NOT_A_SIZE = re.compile(
    f"{_NO}|.*(?:year|jahr|code|nummer|number)|key|zip|plz|phone|tel|fax|line|pos|position|item|sku|ean|gtin|upc|priority"
    "|prio|status|rank|discount|tax|vat|rate|percent|plant|site|lat|latitude|lon|longitude|version|customer|account"
)
BACKLOG = re.compile(f"past|overdue|backlog|backorder|arrear|ruckstand|retard|atras|{_QUANTITY}")
SCALES = {
    10**6: re.compile(r"\b(?:millions?|millionen|millones|milioni|mio|mln|mn|млн|m ?(?:pcs|units))\b|000[ ,.']?000"),
    1000: re.compile(
        r"(?<![\w.,/-])000(?!\d)|(?:[x×*(\[]|\b(?:in|en)) ?1[ .,']?000(?!\d)|\b1[.,]?000'?s\b|[(\[](?:k|mil|miles)[)\]]"
        r"|\b(?:thousands?|thsd|tausend\w*|tsd|tstk?|milliers?|en miles|migliaia|milhares|duizend\w*|tys|тыс)\b"
        r"|\b(?:in|qty|quantity) k\b|\bk ?(?:pcs|units)\b"
    ),
    100: re.compile(r"['’]00\b|[x×] ?100(?![\d.,])|\b(?:hundreds?|100s)\b"),
    12: re.compile(r"\b(?:dozens?|doz|dz|dutzend|douzaines?|docenas?)\b"),
}

OF_SHIPPING = re.compile(
    "ship|deliv|d[ei]spatch|fulfil|sent|track|waybill|awb|invoice|goodsissue|actual|^pod|liefer|versand|versendet|warenausg"
    "|livr|exped|entreg|envi[oa]|consegn|sped|evas|lever|verzond|wysl|wysyl|dostaw|dostarcz|odeslan|sevk|отгру"
)
OTHER_TERM = re.compile(
    f"{_QUANTITY}|units|pcs|before|after|earliest|ready|release|fruhest|expected|planned|^tobe|^not|^un"
)
HAS_SHIPPED = re.compile(
    f"{_SHIPPED}|^sent|sent(?:on|at|date)?$|actual|^pod|^ist|versandt|versendet|(?:livre|expedie)e?(?:le)?$|reelle|real$"
    "|effettiv|entregado|enviado|consegnato|spedito|verzonden|wyslano|dostarczono|odeslano|fulfill?mentdate|отгружен"
)
PROOF_OF_SHIPPING = re.compile(
    f"(?:tracking|(?:air)?waybill|awb|pod|invoice|deliverynote|dispatchnote|lieferschein|{_NO}?bondelivraison){_NO}?"
)
TICK = re.compile("yes|y|true|x|1|ja|j|wahr|oui|vrai|si|sim|tak|ano|evet|да|✓|✔")
NO_DATE = re.compile(
    f"{PLACEHOLDER.pattern}|0[0.:/ -]*|(?:0001-01-01|1899-12-3[01]|1900-01-0[01]|1753-01-01|9999-12-31|31.12.9999"
    r"|0?1.0?1.(?:1900|0001))(?:[ T][0:.]*)?|open|not.*",
    re.IGNORECASE,
)

_TOTAL = _any(
    "totals? sum result summe gesamt gesamtsumme zwischensumme ergebnis gesamtergebnis insgesamt totaal totale totali "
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

import pytest

from cpsat_planning import InputWarning
from cpsat_planning.io.files import decode

NAMES = {
    "cp1250": [
        "Łódź",
        "Gdańsk,Poznań",
        "Częstochowa,Kraków",
        "Wrocław",
        "Dvořák",
        "Plzeň,Brno",
        "České Budějovice",
        "Přerov",
        "Košice,Ľubovňa",
        "Győr,Pécs",
        "Petrović,Čakovec",
        "Timişoara,Bacău",
        "Świdnica,Müller",
    ],
    "cp1254": ["İstanbul", "Yılmaz", "Çağdaş Gıda", "Eskişehir,Muğla", "Aydın", "Kadıköy", "Şahin"],
    "iso8859-2": ["Śląsk,Łódź"],
    "cp1257": ["Šiauliai,Panevėžys,Klaipėda"],
    "cp1251": ["ООО Ромашка,Москва"],
    "cp1252": [
        "Søren,Hélène",
        "Muñoz,São João,Camões",
        "Ærø,Næstved,Køge,Tromsø",
        "Città,Forlì,Niccolò,Cantù",
        "Œuvre,Crêpe,Août,François",
        "Þór,Guðrún,Sigurður",
        "£250,25 cm³,Nº 5,½ inch",
        "Müller’s “best”,Straße",
        "Besançon,Liège,Nîmes",
        "Røed,Bøe",
    ],
}


@pytest.mark.parametrize(("page", "names"), [(page, names) for page, lists in NAMES.items() for names in lists])
def test_a_few_names_show_the_code_page(page, names):
    text = "Order,Customer\n" + "".join(f"SO-1,{name}\n" for name in names.split(","))
    with pytest.warns(InputWarning, match="not UTF-8"):
        assert decode(text.encode(page), "name it") == text

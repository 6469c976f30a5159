"""Headers and words in English, Ukrainian, Russian, German and Polish, with `|` between spellings."""

import functools
import re
import unicodedata

HEADERS = {
    "id": "segment id|pipe id|node id|№ ділянки|номер ділянки|ділянка|№ участка|номер участка|участок|"
    "abschnitt|abschnitt nr|kennung|odcinek|nr odcinka|вузол|узел|knoten|węzeł",
    "network": "мережа|сеть|netz|sieć",
    "from_node": "from|start node|початок|від|початковий вузол|начало|от|начальный узел|von|von knoten|od",
    "to_node": "to|end node|кінець|до|кінцевий вузол|конец|конечный узел|nach|bis|nach knoten|do",
    "length_m": "pipe length|довжина|довжина ділянки|протяжність|длина|длина участка|протяженность|"
    "länge|laenge|trassenlänge|długość",
    "laying": "прокладка|прокладання|спосіб прокладання|спосіб прокладки|тип прокладки|тип прокладання|"
    "способ прокладки|вид прокладки|verlegung|verlegeart|ułożenie|sposób ułożenia",
    "layout": "виконання|исполнение|rohrsystem",
    "size": "diameter|pipe size|діаметр|діаметр труби|типорозмір|диаметр|диаметр трубы|типоразмер|"
    "durchmesser|dimension|abmessung|średnica",
    "dn": "nominal diameter|ду|dy|dу|умовний діаметр|діаметр умовний|условный диаметр|nennweite|średnica nominalna",
    "series": "серія|серия|serie|dämmserie|seria",
    "d_outer_m": "outer diameter|outside diameter|зовнішній діаметр|діаметр зовнішній|наружный диаметр|"
    "диаметр наружный|дн|außendurchmesser|średnica zewnętrzna",
    "wall_m": "wall thickness|товщина стінки|стінка|толщина стенки|стенка|wandstärke|wanddicke|grubość ścianki",
    "insulation": "insulation material|ізоляція|матеріал ізоляції|тип ізоляції|изоляция|материал изоляции|"
    "тип изоляции|dämmung|dämmstoff|izolacja",
    "insulation_m": "insulation thickness|товщина ізоляції|ізоляція|толщина изоляции|изоляция|dämmstärke|"
    "dämmdicke|dämmung|grubość izolacji",
    "insulation_w_mk": "insulation conductivity|теплопровідність ізоляції|теплопроводность изоляции|"
    "wärmeleitfähigkeit dämmung",
    "depth_m": "глибина|глибина закладання|глибина залягання|глубина|глубина заложения|tiefe|verlegetiefe|głębokość",
    "spacing_m": "відстань між осями|расстояние между осями|achsabstand|rozstaw",
    "soil_w_mk": "soil conductivity|теплопровідність ґрунту|теплопровідність грунту|теплопроводность грунта",
    "soil_moisture_pct": "вологість ґрунту|вологість грунту|влажность грунта|bodenfeuchte|wilgotność gruntu",
    "soil_state": "стан ґрунту|стан грунту|состояние грунта|bodenzustand",
    "channel_width_m": "ширина каналу|ширина канала|kanalbreite|szerokość kanału",
    "channel_height_m": "висота каналу|высота канала|kanalhöhe|wysokość kanału",
    "channel_state": "стан каналу|состояние канала|kanalzustand|stan kanału",
    "age_years": "вік|возраст|alter|wiek",
    "year_laid": "рік прокладання|рік прокладки|рік введення|год прокладки|год ввода|baujahr|rok budowy",
    "t_supply_c": "supply temperature|температура подачі|температура подачи|vorlauf|vorlauftemperatur|"
    "temperatura zasilania",
    "t_return_c": "return temperature|температура зворотки|температура звороту|температура обратки|rücklauf|"
    "rücklauftemperatur|temperatura powrotu",
    "t_soil_c": "soil temperature|температура ґрунту|температура грунту|температура грунта|bodentemperatur",
    "t_air_c": "air temperature|outdoor temperature|температура повітря|температура воздуха|lufttemperatur|"
    "außentemperatur",
    "t_water_c": "water temperature|температура води|температура воды|wassertemperatur",
    "wind_m_s": "wind speed|швидкість вітру|скорость ветра|windgeschwindigkeit",
    "flow_kg_s": "mass flow|витрата|расход|massenstrom|durchfluss|przepływ",
    "load_w": "heat load|навантаження|теплове навантаження|нагрузка|тепловая нагрузка|leistung|wärmelast|moc",
    "measured_loss_w": "виміряні втрати|измеренные потери|gemessener verlust",
    "loss_w_m": "норма втрат|норма потерь",
    "line": "лінія|линия|leitung",
    "flow_m3_h": "volume flow|витрата|расход|volumenstrom|durchfluss",
    "density_20_kg_m3": "density|густина|плотность|dichte|gęstość",
    "hours": "години|годин|часы|часов|stunden|godziny",
    "kind": "тип вузла|тип узла|knotentyp",
    "elevation_m": "відмітка|отметка|höhe|rzędna",
    "pressure_bar": "тиск|давление|druck|ciśnienie",
}

WORDS = {
    "buried": "underground|direct buried|безканальна|безканальне|безканальний|підземна безканальна|"
    "бесканальная|бесканальный|подземная бесканальная|erdverlegt|kanalfrei|bezkanałowa|bezkanałowe",
    "channel": "duct|канальна|канальне|канальний|канал|підземна канальна|непрохідний канал|канальная|"
    "канальный|подземная канальная|непроходной канал|kanal|kanalverlegt|haubenkanal|kanałowa|kanałowe",
    "overhead": "above ground|aboveground|надземна|надземне|повітряна|надземная|воздушная|freileitung|"
    "oberirdisch|napowietrzna|nadziemna",
    "indoor": "indoors|у приміщенні|в приміщенні|підвал|підвальна|в помещении|подвал|подвальная|keller|"
    "gebäude|kellerleitung|w budynku",
    "pair": "двотрубна|двухтрубная|paar|rohrpaar",
    "single": "однотрубна|однотрубная|einzeln",
    "twin": "здвоєна|сдвоенная|doppelrohr",
    "mineral_wool": "wool|мінвата|мінеральна вата|минвата|минеральная вата|mineralwolle|wełna mineralna",
    "pur": "polyurethane|ппу|пінополіуретан|пенополиуретан|pur schaum|poliuretan",
    "phenolic_foam": "phenolic|фенольний поропласт|фенольный поропласт|phenolschaum",
    "dry": "сухий|сухой|trocken|suchy",
    "damp": "вологий|влажный|feucht|wilgotny",
    "moist": "вологий|влажный|feucht|wilgotny",
    "flooded": "затоплений|затопленный|überflutet|zalany",
    "saturated": "водонасичений|водонасыщенный|gesättigt|nasycony",
    "plant": "source|джерело|котельня|источник|котельная|erzeuger|heizwerk|źródło",
    "consumer": "substation|споживач|потребитель|verbraucher|abnehmer|odbiorca",
    "junction": "камера|вузол|узел|abzweig|knoten|węzeł",
    "yes": "true|1|y|так|да|ja|wahr|tak|істина|истина",
    "no": "false|0|n|ні|нет|nein|falsch|nie|хибність|ложь",
}

TOTAL_LABEL = (
    r"(?:(?:grand |sub)?totals?|sum|summe|gesamt(?:summe)?|insgesamt|разом|всього|усього|сума|підсумок|"
    r"итого|всего|сумма|razem|suma|ogółem)"
)
EMPTY_CELLS = ("", "-", "--", "–", "—", "n/a", "n.a.", "na", "nan", "null", "none", "н/д", "k.a.", "b.d.")


def fold(written: str) -> str:
    """Without case, odd spaces and invisible marks."""
    return " ".join(re.sub("[\ufeff\u200b]", "", unicodedata.normalize("NFKC", written)).casefold().split())


def simplify(written: str) -> str:
    """`fold`, with every run of spaces and punctuation as one underscore."""
    return re.sub(r"[\W_]+", "_", fold(written).replace("%", " pct")).strip("_")


@functools.cache
def word_spellings(words: tuple[str, ...]) -> dict[str, int]:
    return {
        simplify(spelling): position
        for position, word in enumerate(words)
        for spelling in f"{word}|{WORDS.get(word, word)}".split("|")
    }

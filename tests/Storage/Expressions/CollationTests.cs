using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace ClusterDb.Storage.Tests;

public sealed class CollationTests
{
    [Fact]
    public void The_tables_never_change()
    {
        using var tables = UnicodeTables.Open();
        Assert.Equal("9f2944e1c82848c85cc94d0edf7a45ba60b2505f4232d899ce2ad6b2f46b990d", Convert.ToHexStringLower(
            SHA256.HashData(tables)));
    }

    [Fact]
    public void Case_and_white_space_agree_with_dotnet_for_every_character_that_both_know()
    {
        // .NET's data may be newer than the tables or, where it comes from the host's ICU, older.
        // Its upper case of the long s is S with ICU and ſ without, while OrdinalIgnoreCase always keeps the two apart.
        static bool BothKnow(string text) => text[0] != 'ſ' && text.EnumerateRunes().All(rune =>
            Rune.GetUnicodeCategory(rune) != UnicodeCategory.OtherNotAssigned
            && (!Rune.IsLetter(rune) || UnicodeTables.Alphanumeric.Contains(rune.Value)));

        var table = SampleRows.Of(ColumnType.String);
        foreach (var texts in Characters().Chunk(Batch.MaxRows))
        {
            var batch = table.Batch(texts.Select(text => new object?[] { text }));
            var (upper, lower) = (Apply(TextFunctions.Upper), Apply(TextFunctions.Lower));
            var isSpace = Apply(TextFunctions.IsWhiteSpace);
            foreach (var (row, text) in texts.Index().Where(each => BothKnow(each.Item + each.Item.ToUpperInvariant())))
            {
                Assert.Equal(
                    (text.ToUpperInvariant(), text.ToLowerInvariant()), ((string)upper.Box(row)!, (string)lower.Box(row)!));
                Assert.Equal(string.IsNullOrWhiteSpace(text), isSpace.Box(row));
                Assert.Equal(text, (string)upper.Box(row)!, StringComparer.OrdinalIgnoreCase);
            }

            ValueVector Apply(Function function) => batch.Evaluate(function.Call(table.Columns[0]));
        }
    }

    [Fact]
    public void Ignoring_case_orders_as_ordinal_ignore_case_does() => Seeded.Run(5, random =>
    {
        string[] letters = [.. "aA_iIıİsSſßẞσςΣµμkKKéÉ\uFFFF".Select(letter => $"{letter}"), "😀", "𐐨", "𐐀"];
        new Agreement(random, (_, _) => string.Concat(random.GetItems(letters, random.Next(3)))).Check(
            (a, b) => Condition.Compare(
                Comparison.Less, Collations.Key(a, Collation.IgnoreCase), Collations.Key(b, Collation.IgnoreCase)),
            (string a, string b) => StringComparer.OrdinalIgnoreCase.Compare(a, b) < 0);
    });

    [Theory]
    [InlineData("Émile", "éMILE", true, false)]
    [InlineData("Émile", "Emile", false, true)]
    [InlineData("é", "e\u0301", false, true)]
    [InlineData("Straße", "Strasse", false, true)]
    [InlineData("Straße", "STRASSE", false, false)]
    [InlineData("οδος", "ΟΔΟΣ", true, false)]
    [InlineData("οδός", "ΟΔΟΣ", false, false)]
    [InlineData("Iğdır İl", "Igdir Il", false, true)]
    [InlineData("Søren Łódź Đức Ærø", "Soren Lodz Duc AEro", false, true)]
    [InlineData("ﬁn Ａ１ co\u00ADop", "fin A1 coop", false, true)]
    [InlineData("שָׁלוֹם", "שלום", false, true)]
    [InlineData("ёй œþ", "еи oeth", false, true)]
    [InlineData("مُحَمَّد", "محمد", false, true)]
    [InlineData("が", "か\u3099", false, true)]
    public void Each_collation_ignores_what_it_says(string a, string b, bool differInCase, bool differInAccents)
    {
        bool AreEqual(Collation collation) => Collations.KeyOf(a, collation) == Collations.KeyOf(b, collation);

        Assert.Equal([false, differInCase, differInAccents, true], Enum.GetValues<Collation>().Select(AreEqual));
    }

    [Theory]
    [InlineData("कि", "कु")]
    [InlineData("が", "か")]
    [InlineData("x²", "x2")]
    [InlineData("a b", "ab")]
    public void What_spells_another_word_is_never_ignored(string a, string b) =>
        Assert.NotEqual(Collations.KeyOf(a, Collation.IgnoreCaseAndAccents), Collations.KeyOf(b, Collation.IgnoreCaseAndAccents));

    [Fact]
    public void Ignoring_both_ignores_all_that_either_does()
    {
        // The iota below a Greek letter is an accent, but its upper case is the letter iota.
        foreach (var text in Characters().Where(text => text != "\u0345"))
        {
            var key = Collations.KeyOf(text, Collation.IgnoreCaseAndAccents);
            Assert.All(Enum.GetValues<Collation>(), first =>
                Assert.Equal(key, Collations.KeyOf(Collations.KeyOf(text, first), Collation.IgnoreCaseAndAccents)));
        }
    }

    [Theory]
    [InlineData("Ann Smith", "smith", true, true)]
    [InlineData("Ann Smith", "SMITH, ann", true, true)]
    [InlineData("Ann Smith", "smi an", false, true)]
    [InlineData("Ann Smith", "mith", false, false)]
    [InlineData("Ann Smith", "ann jones", false, false)]
    [InlineData("Ann Smith", " ?", false, false)]
    [InlineData("Smith’s café™", "smith CAFE", true, true)]
    [InlineData("O'Brien-Müller", "o’brien muller", true, true)]
    [InlineData("O'Brien-Müller", "brien", true, true)]
    [InlineData("O'Brien-Müller", "obrien", false, false)]
    [InlineData("snake_case", "case", true, true)]
    [InlineData("route 66, A4", "4", false, false)]
    [InlineData("route 66, A4", "a4 66", true, true)]
    [InlineData("route 66, A4", "6", false, true)]
    [InlineData("हिन्दी भाषा", "भाषा", true, true)]
    [InlineData("हिन्दी भाषा", "षा", false, false)]
    [InlineData("東京都に住むSmith", "東京 smith", true, true)]
    [InlineData("東京都に住む", "京都に 住", true, true)]
    [InlineData("東京都に住む", "む", true, true)]
    [InlineData("京都の東", "東京", false, false)]
    [InlineData("ภาษาไทยง่าย", "ไทย", true, true)]
    [InlineData("서울에서 만나요", "서울", false, true)]
    public void Search_finds_words_and_their_beginnings(string text, string query, bool hasWords, bool hasBeginnings)
    {
        var table = SampleRows.Of(ColumnType.String);
        foreach (var (asPrefixes, expected) in new[] { (false, hasWords), (true, hasBeginnings) })
        {
            var search = WordSearch.HasAll(table.Columns[0], query, asPrefixes);
            Assert.Equal([false, expected, false], table.Evaluate(search, [null], [text], [""]));
            Assert.Equal(expected, WordSearch.Matches(text, query, asPrefixes));
        }
    }

    [Fact]
    public void A_long_word_is_cut_between_characters_and_is_still_found()
    {
        var (table, word) = (SampleRows.Of(ColumnType.String), "a" + new string('я', 5000));

        var words = table.Evaluate(WordSearch.Split.Call(table.Columns[0]), [$"{word} B"])[0];

        Assert.Equal([word[..64], "b"], ((System.Text.Json.JsonElement)words!).EnumerateArray().Select(each => each.GetString()));
        Assert.True(WordSearch.Matches($"x {word}", word, asPrefixes: false));
    }

    private static IEnumerable<string> Characters() =>
        Enumerable.Range(0, 0x20000).Where(Rune.IsValid).Select(char.ConvertFromUtf32);
}

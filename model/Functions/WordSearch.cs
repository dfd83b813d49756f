using System.Text;

namespace ClusterDb.Model.Functions;

/// <summary>
/// Search for words, whatever their case and accents. A text's words are a list, so a search is a test of a list's elements and
/// an index on words is an index on elements. <see cref="WordReader"/> says what a word is.
/// </summary>
internal sealed class WordSearch() : Function(250, "words")
{
    public const int MaxSearched = 256;

    private static readonly ValueCodec List =
        new Column("words", ColumnType.List) { Members = [new(ListCodec.Item, ColumnType.String)] }.Codec;

    /// <summary>A string's folded words, in order and with repeats.</summary>
    public static Function Split { get; } = new WordSearch();

    /// <summary>Holds where the text has every word of the query. A query without words finds nothing.</summary>
    public static Condition HasAll(Expr text, string query, bool asPrefixes)
    {
        var words = Split.Call(text);
        var word = ElementRead.Of(words, level: 0);
        List<Condition> tests =
        [
            .. from term in TermsOf(query, asPrefixes)
               let value = Constant.Of(term.Word)
               select OverElements.Any(
                   words,
                   level: 0,
                   term.IsPrefix ? TextConditions.StartsWith(word, value) : Condition.Compare(Comparison.Equal, word, value)),
        ];
        return tests is [] ? Condition.False : Condition.And(tests);
    }

    /// <summary>What <see cref="HasAll"/> gives for one text.</summary>
    public static bool Matches(string? text, string query, bool asPrefixes) =>
        text is not null
        && new ValuesBatch(1, new(), []).ForOneRow(row => row.Test(HasAll(Constant.Of(text), query, asPrefixes))[0]);

    /// <summary>What <see cref="Split"/> gives for one text.</summary>
    public static List<string> WordsOf(string text)
    {
        List<string> words = [];
        for (var reader = new WordReader(Folded(text)); reader.Next();)
        {
            words.Add(Encoding.UTF8.GetString(reader.Word));
        }

        return words;
    }

    public override Expr Call(params Expr[] arguments) =>
        Expressions.Call.OfNested(this, List, Fit(arguments, ColumnType.String));

    public override void Run(ValueVector[] arguments, ValueVector result)
    {
        var (folded, fields) = (new ByteWriter(), new ByteWriter());
        for (var row = 0; row < result.Count; row++)
        {
            folded.Clear();
            fields.Clear();
            UnicodeTables.Folded.Append(arguments[0].Bytes(row), folded, result.Workspace);
            for (var reader = new WordReader(folded.Span); reader.Next();)
            {
                fields.WriteNumber(RowFields.Tag(1, FieldShape.Sized));
                fields.WriteSized(reader.Word);
            }

            result.SetBytes(row, fields.Span);
        }
    }

    private static byte[] Folded(string text) => Encoding.UTF8.GetBytes(Collations.KeyOf(text, Collation.IgnoreCaseAndAccents));

    private static List<(string Word, bool IsPrefix)> TermsOf(string query, bool asPrefixes)
    {
        List<(string, bool)> terms = [];
        for (var reader = new WordReader(Folded(query)); reader.Next();)
        {
            // Where the query's run without spaces ends, the text's may go on. The last character is then the start of a pair.
            var term = (Encoding.UTF8.GetString(reader.Word), asPrefixes || reader.EndsRun);
            if (!(reader.EndsRun && reader.Overlaps) && !terms.Contains(term))
            {
                terms.Add(terms.Count < MaxSearched
                    ? term
                    : throw QueryLimits.Invalid($"A search may have {MaxSearched} different words at most."));
            }
        }

        return terms;
    }
}

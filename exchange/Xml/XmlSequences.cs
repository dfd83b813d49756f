using System.Text;

namespace ClusterDb.Exchange.Xml;

/// <summary>A sequence is a list with spaces between its elements, each spelled as a column of their type would be.</summary>
internal static class XmlSequences
{
    public static string Format(Sequence sequence, Column column, XmlCodings codings, XmlFloatFormat floats)
    {
        var (text, codec) = (new StringBuilder(), ValueCodec.For(column.Type));
        for (var rest = column.SequenceCodec.ToRaw(sequence); !rest.IsEmpty; rest = rest[column.Elements.Size..])
        {
            text.Append(text.Length > 0 ? " " : "");
            text.Append(codings.Format(column.SequenceCodec.ReadElement(rest), codec, floats).Text);
        }

        return text.ToString();
    }

    /// <summary>Sets a sequence's cell. With <paramref name="from"/> above 0, it goes on with that of the row before.</summary>
    public static void Set(ImportRow row, int position, Column source, string text, long from, XmlCodings codings)
    {
        var target = row.Schema.Columns[position];
        if (!source.IsSequence || !target.IsSequence)
        {
            throw row.Misfit(position, text, $"In the file it is {source.TypeName}.");
        }

        var (written, wanted, raw) = (ValueCodec.For(source.Type), ValueCodec.For(target.Type), new ByteWriter());
        foreach (var range in text.AsSpan().SplitAny(" \t\r\n"))
        {
            if (text[range] is not { Length: > 0 } word)
            {
                continue;
            }

            var element = codings.Parse(word, written) is { } value ? TypedCells.Convert(value, wanted) : null;
            target.SequenceCodec.WriteElement(raw, element ?? throw ImportErrors.InCell(
                ErrorCode.InvalidValue,
                row.Line,
                target.Name,
                word,
                $"does not fit. The column ({target.TypeName}) takes a list of elements, each {wanted.Expected}."));
        }

        var elements = target.SequenceCodec.FromRaw(raw.Span);
        row.Set(position, from > 0 ? new SequencePart(from, elements) : elements);
    }
}

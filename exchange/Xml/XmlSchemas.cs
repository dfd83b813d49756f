using System.Buffers.Text;
using System.Globalization;

namespace ClusterDb.Exchange.Xml;

/// <summary>The <c>schema</c> element: a table's columns, key and indexes.</summary>
internal static class XmlSchemas
{
    /// <summary>Until a unique index is ready, the rows may break it, and a file that had it could not be imported.</summary>
    public static bool Carries(IndexDescription index) => index.IsReady || !index.IsUnique;

    public static void Write(XmlOutput xml, TableDescription table, long lastRecordNumber)
    {
        xml.Start(XmlWords.Schema);
        foreach (var column in table.Schema.Columns)
        {
            xml.Start(XmlWords.Column, minor: true);
            xml.Attribute(XmlWords.Name, XmlNames.ForValue(column.Name));
            xml.Attribute(XmlWords.Type, XmlNames.ForValue(TypeText.WithDetails(column)));
            if (column.IsSerial)
            {
                xml.Attribute(XmlWords.Next, ((ulong)lastRecordNumber + 1).ToString(CultureInfo.InvariantCulture));
            }

            xml.End(minor: true);
        }

        xml.Start(XmlWords.Key, minor: true);
        EndWithParts(xml, table.Schema.Key);

        // One that is being built is not yet true of the rows, and may never be.
        foreach (var index in table.Indexes.Where(Carries))
        {
            xml.Start(XmlWords.Index, minor: true);
            xml.Attribute(XmlWords.Name, XmlNames.ForValue(index.Name));
            xml.Attribute(XmlWords.Unique, index.IsUnique ? "true" : "false");
            var asText = TextMakesIt(table, index);
            if (!asText)
            {
                xml.Attribute(XmlWords.Terms, Convert.ToBase64String(index.Definition.Terms.Span));
            }

            EndWithParts(xml, asText ? index.Columns : index.Definition.Columns);
        }

        xml.End();
    }

    /// <summary>Reads the element that the input is on.</summary>
    public static SourceTable Read(XmlInput xml, SourceTable table)
    {
        var (columns, key, indexes) = (new List<Column>(), (string[]?)null, new List<(IndexText Text, byte[]? Stored)>());
        var line = xml.Line;
        try
        {
            xml.AllowAttributes();
            for (var depth = xml.Enter(); xml.NextChild(depth);)
            {
                line = xml.Line;
                if (xml.Name == XmlWords.Column && columns.Count < TableSchema.MaxColumns)
                {
                    xml.AllowAttributes(XmlWords.Name, XmlWords.Type, XmlWords.Next);
                    columns.Add(
                        Column.Parse(XmlNames.Decode(xml.Required(XmlWords.Name)), XmlNames.Decode(xml.Required(XmlWords.Type))));
                    table = columns[^1].IsSerial ? table with { LastRecordNumber = ReadLastNumber(xml) } : table;
                    xml.ExpectEmpty();
                }
                else if (xml.Name == XmlWords.Key && key is null)
                {
                    xml.AllowAttributes();
                    key = ReadParts(xml);
                }
                else
                {
                    indexes.Add(xml.Name == XmlWords.Index && indexes.Count < IndexDefinition.MaxPerTable
                        ? ReadIndex(xml)
                        : throw xml.Unexpected(
                            $"up to {TableSchema.MaxColumns} <column>, a <key> and {IndexDefinition.MaxPerTable} <index>"));
                }
            }

            line = xml.Line;
            var schema = new TableSchema(columns, key ?? []);
            var defined = indexes.ConvertAll(index => Define(schema, index.Text, index.Stored));
            return defined.DistinctBy(index => index.Name).Count() == indexes.Count
                ? table with { Schema = schema, Indexes = [.. defined] }
                : throw Names.Invalid("Two indexes have the same name.");
        }
        catch (ClusterDbException error)
            when (error.Code is ErrorCode.InvalidSchema or ErrorCode.ColumnNotFound or ErrorCode.InvalidQuery)
        {
            throw ImportErrors.At(error.Code, line, error.Message);
        }
    }

    /// <summary>
    /// A lambda can make an expression that SQL spells otherwise, or not at all. Such terms are written as stored.
    /// </summary>
    private static bool TextMakesIt(TableDescription table, IndexDescription index)
    {
        try
        {
            return new IndexText(index.Name, [.. index.Columns], index.IsUnique).For(table).Equals(index.Definition);
        }
        catch (ClusterDbException)
        {
            return false;
        }
    }

    private static IndexDefinition Define(TableSchema schema, IndexText index, byte[]? stored)
    {
        try
        {
            return stored is null
                ? index.For(schema)
                : IndexTerms.Checked(new(index.Name, index.Terms, index.IsUnique) { Terms = stored }, schema);
        }
        catch (MalformedDataException)
        {
            throw Names.Invalid($"The terms of index '{index.Name}' are damaged.");
        }
    }

    private static void EndWithParts(XmlOutput xml, IEnumerable<string> columns)
    {
        foreach (var column in columns)
        {
            xml.Start(XmlWords.Part, minor: true);
            xml.Attribute(XmlWords.Column, XmlNames.ForValue(column));
            xml.End(minor: true);
        }

        xml.End(minor: true);
    }

    private static long ReadLastNumber(XmlInput xml) =>
        (long)(xml.Number(XmlWords.Next, 1, (Int128)long.MaxValue + 1, "a record number") - 1 ?? 0);

    private static (IndexText, byte[]?) ReadIndex(XmlInput xml)
    {
        xml.AllowAttributes(XmlWords.Name, XmlWords.Unique, XmlWords.Terms);
        var name = XmlNames.Decode(xml.Required(XmlWords.Name));
        var isUnique = xml.Optional(XmlWords.Unique) switch
        {
            null or "false" or "0" => false,
            "true" or "1" => true,
            _ => throw xml.BadAttribute(XmlWords.Unique, "true or false"),
        };
        var stored = xml.Optional(XmlWords.Terms) is not { } terms ? null
            : Base64.IsValid(terms) ? Convert.FromBase64String(terms)
            : throw xml.BadAttribute(XmlWords.Terms, "base64");
        return (new(name, ReadParts(xml), isUnique), stored);
    }

    private static string[] ReadParts(XmlInput xml)
    {
        List<string> columns = [];
        for (var depth = xml.Enter(); xml.NextChild(depth); xml.ExpectEmpty())
        {
            if (xml.Name != XmlWords.Part || columns.Count == TableSchema.MaxColumns)
            {
                throw xml.Unexpected($"up to {TableSchema.MaxColumns} <part>");
            }

            xml.AllowAttributes(XmlWords.Column);
            columns.Add(XmlNames.Decode(xml.Required(XmlWords.Column)));
            Names.Check(columns[^1], "column");
        }

        return [.. columns];
    }
}

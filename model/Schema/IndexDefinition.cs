using MessagePack;

namespace ClusterDb.Model;

/// <summary>An index as it is asked for.</summary>
internal sealed record IndexDefinition(string Name, string[] Columns, bool IsUnique)
{
    public const int MaxPerTable = 32;
    public const int MaxColumns = 16;

    public static IndexDefinition Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var index = new IndexDefinition(reader.ReadText(), reader.ReadList(MaxColumns, Wire.ReadText), reader.ReadBoolean());
        return reader.Finish(extra, index.Checked());
    }

    public IndexDefinition Checked()
    {
        Names.Check(Name, "new index");
        Array.ForEach(Columns, column => Names.Check(column, "column"));
        return Columns.Length is > 0 and <= MaxColumns && Columns.Distinct().Count() == Columns.Length
            ? this
            : throw Names.Invalid($"Index '{Name}' needs from 1 to {MaxColumns} columns, each named once.");
    }

    public bool Equals(IndexDefinition? other) =>
        other is not null && Name == other.Name && IsUnique == other.IsUnique && Columns.SequenceEqual(other.Columns);

    public override int GetHashCode() => Name.GetHashCode(StringComparison.Ordinal);

    public override string ToString() => $"{Name} ({string.Join(',', Columns)}){(IsUnique ? " unique" : "")}";

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        writer.Write(Name);
        writer.WriteArrayHeader(Columns.Length);
        foreach (var column in Columns)
        {
            writer.Write(column);
        }

        writer.Write(IsUnique);
    }
}

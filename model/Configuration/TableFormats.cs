namespace ClusterDb.Model.Configuration;

/// <summary>
/// Reads a table's definition as WiredTiger writes it: <c>key_format=q,value_format=Si,columns=(id,name,age)</c>.
/// </summary>
internal static class TableFormats
{
    private const string KeyFormat = "key_format";
    private const string ValueFormat = "value_format";
    private const string Columns = "columns";

    public static TableSchema Parse(string definition)
    {
        try
        {
            var config = ConfigValue.Parse(definition);
            config.RefuseUnknownKeys(KeyFormat, ValueFormat, Columns);
            return SchemaOf(config, NamesIn(config));
        }
        catch (FormatException error)
        {
            throw Names.Invalid(error.Message);
        }
    }

    public static bool HasRecordNumbers(ConfigValue config) => config.Find(KeyFormat)?.Text == "r";

    public static FormatField[] KeyOf(ConfigValue config) => FormatField.ListOf(config.Find(KeyFormat)?.Text ?? "u", KeyFormat);

    public static FormatField[] ValueOf(ConfigValue config) =>
        FormatField.ListOf(config.Find(ValueFormat)?.Text ?? "u", ValueFormat);

    /// <summary>The names in <c>columns</c>, which may be absent or empty.</summary>
    public static string[] NamesIn(ConfigValue config) => config.Find(Columns) switch
    {
        null or { Kind: ConfigKind.Boolean, Text: "" } => [],
        { Kind: ConfigKind.Group } list when list.Items.All(item => item.Value is { Kind: ConfigKind.Boolean, Text: "" }) =>
            [.. list.Items.Select(item => item.Key)],
        _ => throw new FormatException($"{Columns} must be a list of names, such as (id,name)."),
    };

    /// <summary>A column for each field but padding, the key's first. Other settings are passed over.</summary>
    public static TableSchema SchemaOf(ConfigValue config, string[] names)
    {
        var key = KeyOf(config);
        FormatField[] fields = [.. key, .. ValueOf(config)];
        var types = fields.Select(field => field.Type).OfType<ColumnType>().ToArray();
        var inKey = key.Count(field => !field.IsPadding);

        // WiredTiger wants a name for padding too.
        names = names.Length == 0 ? [.. Numbered("key", inKey), .. Numbered("value", types.Length - inKey)]
            : names.Length == fields.Length ? [.. names.Where((_, at) => !fields[at].IsPadding)]
            : names;
        if (names.Length != types.Length)
        {
            throw new FormatException(
                $"The formats have {inKey} + {types.Length - inKey} columns, but {Columns} names {names.Length}.");
        }

        var columns = names.Zip(types, (name, type) => new Column(name, type)).ToArray();
        if (HasRecordNumbers(config))
        {
            columns[0] = new(names[0], ColumnType.Int64) { IsSerial = true };
        }

        return new(columns, names[..inKey]);
    }

    private static IEnumerable<string> Numbered(string name, int count) =>
        count == 1 ? [name] : Enumerable.Range(0, count).Select(place => $"{name}{place}");
}

namespace ClusterDb.Client.Sql.Translation;

/// <summary>The names of types, and casts to them.</summary>
internal static class SqlTypes
{
    // PostgreSQL's "integer" and "real" are half as wide as SQLite's. The wider ones lose nothing.
    public static ColumnType? Find(NameSyntax name) => name.Text.ToLowerInvariant() switch
    {
        "boolean" => ColumnType.Bool,
        "smallint" => ColumnType.Int16,
        "int" or "integer" or "bigint" => ColumnType.Int64,
        "real" or "float" or "double" => ColumnType.Float64,
        "numeric" => ColumnType.Decimal,
        "text" or "varchar" => ColumnType.String,
        "blob" or "bytea" => ColumnType.Bytes,
        "timestamptz" => ColumnType.Timestamp,
        "interval" => ColumnType.Duration,
        "jsonb" => ColumnType.Json,
        var own => ValueCodec.All.FirstOrDefault(codec => codec.Name == own)?.Type,
    };

    public static Expr Bind(ExprBinder binder, CastSyntax cast)
    {
        var type = Find(cast.Type) ?? throw binder.Source.Error(
            cast.Type.Place,
            $"There is no type '{Excerpt.Of(cast.Type.Text)}'. "
                + $"The types are {string.Join(", ", ValueCodec.All.Select(codec => codec.Name))}.");
        if (SqlInterval.Find(binder, cast) is { } interval)
        {
            return interval.ToConstant();
        }

        // Literal text is parsed now, so that a mistake in it is reported with its place.
        var column = new Column("the cast", type);
        var value = binder.Literals.Find(cast.Value)?.Value is string text
            ? Constant.Of(column.Codec, column.Codec.Parse(text) ?? throw QueryLimits.Invalid(
                $"Text that is cast to {column.Codec.Name} must be {column.Codec.Expected}."))
            : binder.Bind(cast.Value, Coercion.IsFloat(type) ? column : null);
        return type == ColumnType.String ? ToText(value)
            : Casts.To(type, value.Type == ColumnType.Json && type != ColumnType.Json ? JsonFunctions.Text.Call(value) : value);
    }

    /// <summary>A value as text. An enum gives its name, as it does in results.</summary>
    public static Expr ToText(Expr value) => value.Column.Enum switch
    {
        not { Values.Count: > 0 } => Casts.To(ColumnType.String, value),
        { IsFlags: true } => throw QueryLimits.Invalid(
            $"'{Excerpt.Of(value.Name)}' holds flags, which have no text here. Cast it to a number first."),
        var names => EnumText.Of(value, names.Values),
    };
}

namespace ClusterDb.Client.Sql;

/// <summary>
/// Turns the rows of a statement into a type of the user's: a class by the names of its members, a tuple by position, and
/// anything else from the only column. Nothing is compiled, so it works ahead of time too.
/// </summary>
internal sealed class ResultMapper
{
    private readonly Type _type;
    private readonly IReadOnlyList<Column> _columns;

    private ResultMapper(Type type, IReadOnlyList<Column> columns) => (_type, _columns) = (type, columns);

    /// <exception cref="ClusterDbException">The type does not fit those columns.</exception>
    public static Func<Row, T> For<T>(IReadOnlyList<Column> columns)
    {
        var read = typeof(T) == typeof(Row) ? static row => row : new ResultMapper(typeof(T), columns).Build();
        return row => (T)read(row)!;
    }

    private static bool IsNumber(ColumnType type) => ExactNumber.IsNumeric(type);

    private static bool IsInstant(ColumnType type) => type is ColumnType.Timestamp or ColumnType.DateTimeOffset;

    /// <summary>
    /// The type of a sum or an average is not the user's choice, so any number is read as any type that holds it. Only a float
    /// may round.
    /// </summary>
    private static object? Converted(object value, ValueCodec wanted) => wanted.Convert(value)
        ?? (value is float or double or decimal ? wanted.Parse(ColumnValues.Format(value)) : null);

    private Func<Row, object?> Build()
    {
        var shape = ShapeBuilder.OfValue(_type.Bare());
        var own = shape as ClassShape ?? (shape as TypedIdShape)?.Wrapper;

        // A lone object is the instance itself, and a lone scalar the typed id, unless the column is named for a member.
        var isWhole = _columns is [var only] && (only.HasMembers || shape is TypedIdShape)
            && own?.Members.Any(member => PlaceOf(member) >= 0) != true;
        return shape switch
        {
            HierarchyShape hierarchy when !isWhole => OfHierarchy(hierarchy),
            _ when own is not null && !isWhole => OfClass(own),
            _ when _columns.Count == 1 =>
                OfColumn(0, new(_type, shape, !_type.IsValueType || _type != _type.Bare()), "the result"),
            _ => throw Misfit("it is one value, and takes one column"),
        };
    }

    private Func<Row, object?> OfHierarchy(HierarchyShape hierarchy)
    {
        var place = ColumnMatch.Find([OneOfCodec.Discriminator], _columns)[0];
        if (place < 0 || _columns[place].Type != ColumnType.String)
        {
            throw Misfit($"there is no column \"{OneOfCodec.Discriminator}\" to tell its classes apart");
        }

        var readers = hierarchy.Cases.ToDictionary(each => each.Name, each => OfClass(each.Shape));
        var ofBase = hierarchy.Cases[0].Shape.Type == hierarchy.Type ? readers[hierarchy.Cases[0].Name] : null;
        return row => ((row.CellAt(place) is string name ? readers.GetValueOrDefault(name) : ofBase)
            ?? throw OneOfBinding.UnknownCase("A row", (string?)row.CellAt(place), _type))(row);
    }

    private Func<Row, object?> OfClass(ClassShape shape)
    {
        var isTuple = shape.Type.IsTuple();
        if (isTuple && shape.Members.Length != _columns.Count)
        {
            throw Misfit($"it takes {shape.Members.Length} columns");
        }

        var readers = shape.Members.Select((member, at) => OfColumn(
            isTuple ? at : PlaceOf(member) is >= 0 and var place ? place : throw Misfit($"there is no column for {member.Name}"),
            member.Use,
            member.Subject)).ToArray();
        return row => shape.Factory.Create(Array.ConvertAll(readers, read => read(row)));
    }

    private int PlaceOf(StoredMember member) =>
        ColumnMatch.Find([member.Name], _columns) is [>= 0 and var place] ? place
        : ColumnMatch.Find([member.DeclaredName], _columns)[0];

    private Func<Row, object?> OfColumn(int place, TypeUse use, string subject)
    {
        var column = _columns[place];
        var convert = use.Shape.Scalar is { } scalar ? OfScalar(column, scalar.Codec, use.Shape)
            : column.HasMembers ? OfNested(column, use, subject)
            : null;
        if (convert is null)
        {
            throw Misfit(
                $"{subject} is {use.Shape.Type.Display()}, but column '{Excerpt.Of(column.Name)}' is {column.ShortType()}");
        }

        return row => row.CellAt(place) is { } value
            ? convert(value)
                ?? throw Unreadable($"holds a value that {subject}, of type {use.Shape.Type.Display()}, cannot hold.")
            : use.IsNullable ? null : throw Unreadable($"is null, which {subject} cannot be. Make its type nullable.");

        ClusterDbException Unreadable(string why) => new(ErrorCode.InvalidValue, $"Column '{Excerpt.Of(column.Name)}' {why}");
    }

    private static Func<object, object?>? OfScalar(Column column, ValueCodec wanted, Shape shape)
    {
        Func<object, object?>? convert = (column.Type, wanted.Type) switch
        {
            _ when column.IsSequence || wanted is ISequenceCodec =>
                column.Codec.ClrType == wanted.ClrType ? value => value : null,
            (_, ColumnType.String) when column.Enum is not null => column.Codec.Format,
            ( > ColumnType.Json, ColumnType.Json) => value => ((NestedValue)value).Element,
            (ColumnType.Json, ColumnType.Json) => value => (value as NestedValue)?.Element ?? value,
            var (from, to) when from == to || (IsNumber(from) && IsNumber(to)) || (IsInstant(from) && IsInstant(to)) =>
                value => Converted(value, wanted),
            _ => null,
        };
        return convert is null ? null : value => convert(value) is { } scalar ? shape.FromScalar(scalar) : null;
    }

    // Only a value has the codec of a member that refers to a type around it, so the binding waits for the first one.
    private Func<object, object?> OfNested(Column column, TypeUse use, string subject)
    {
        Binding? binding = null;
        return value =>
        {
            var nested = (NestedValue)value;
            binding ??= new ShapeBinder(Misfit, isCompiled: false)
                .Bind(use, new(column, 0, 1, nested.Codec, column.Name), subject).Value;
            var stored = new ByteReader(nested.Stored.Span);
            return binding.Read(ref stored);
        };
    }

    private ClusterDbException Misfit(string why) => QueryLimits.Invalid(
        $"{_type.Bare().Display()} does not fit the results "
        + $"({Excerpt.Of(string.Join(", ", _columns.Select(each => each.Name)))}): {why}.");
}

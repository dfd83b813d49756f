using System.Linq.Expressions;
using static System.Linq.Expressions.Expression;

namespace ClusterDb.Client.Mapping;

/// <summary>Maps a record with code compiled for its table's layout, so that no value is boxed.</summary>
internal sealed class RecordMapper<T> : RowMapper<T>
    where T : class
{
    // Compiling takes milliseconds, and a type is nearly always opened on one layout again and again.
    private static Compiled? _latest;

    private readonly Encoder _encode;
    private readonly Decoder _decode;

    public RecordMapper(TableDescription table)
        : base(table)
    {
        var code = _latest;
        if (code is null || !code.Table.Schema.Equals(table.Schema) || !code.Table.ColumnIds.SequenceEqual(table.ColumnIds))
        {
            var shape = RecordShape.Of<T>();
            var members = shape.Match(table);
            _latest = code = new(table, CompileEncoder(table.Layout, members), CompileDecoder(table.Layout, members, shape));
        }

        (_encode, _decode) = (code.Encode, code.Decode);
    }

    private delegate void Encoder(T row, ByteWriter key, ByteWriter value);

    private delegate T Decoder(ref ByteReader key, ref ByteReader value);

    public override T Decode(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, long version)
    {
        ByteReader keyReader = new(key), valueReader = new(value);
        return _decode(ref keyReader, ref valueReader);
    }

    protected override void Encode(T row, ByteWriter key, ByteWriter value) => _encode(row, key, value);

    private static Encoder CompileEncoder(RowLayout layout, RecordMember?[] members)
    {
        var row = Parameter(typeof(T));
        ParameterExpression key = Parameter(typeof(ByteWriter)), value = Parameter(typeof(ByteWriter));
        List<Expression> steps = [];
        foreach (var slot in layout.Key.Concat(layout.Fields))
        {
            if (members[slot.Position] is not { } member)
            {
                continue;
            }

            var held = Variable(member.Property.PropertyType);
            var stored = ToStored(held, member);
            Expression write = layout.Key.Contains(slot)
                ? CallCodec(slot, nameof(ValueCodec<>.WriteKey), key, stored)
                : CallCodec(slot, nameof(ValueCodec<>.WriteField), value, Constant(slot.Id), stored);
            if (!held.Type.IsValueType || held.Type != member.BareType)
            {
                Expression ifNull = slot.Column.IsOptional
                    ? Empty()
                    : Throw(Call(typeof(ColumnValues), nameof(ColumnValues.Missing), null, Constant(slot.Column)));
                write = IfThenElse(Equal(held, Constant(null)), ifNull, write);
            }

            steps.Add(Block([held], Assign(held, Property(row, member.Property)), write));
        }

        return Lambda<Encoder>(Block(steps), row, key, value).Compile();
    }

    private static Decoder CompileDecoder(RowLayout layout, RecordMember?[] members, RecordShape shape)
    {
        var reader = typeof(ByteReader).MakeByRefType();
        ParameterExpression key = Parameter(reader), value = Parameter(reader);
        var locals = shape.Members.ToDictionary(member => member, member => Variable(member.Property.PropertyType));
        List<Expression> steps = [];
        foreach (var slot in layout.Key.Concat(layout.Fields))
        {
            if (members[slot.Position] is { } member)
            {
                Expression read = layout.Key.Contains(slot)
                    ? FromStored(CallCodec(slot, nameof(ValueCodec<>.ReadKey), key), member)
                    : Condition(
                        Call(typeof(RowFields), nameof(RowFields.Seek), null, value, Constant(slot.Id)),
                        FromStored(CallCodec(slot, nameof(ValueCodec<>.ReadValue), value), member),
                        slot.Codec.Absent is { } empty ? Constant(empty) : Default(member.Property.PropertyType));
                steps.Add(Assign(locals[member], read));
            }
        }

        var arguments = shape.Members.Where(member => member.Parameter is not null).OrderBy(member => member.Parameter!.Position);
        steps.Add(MemberInit(
            New(shape.Constructor, arguments.Select(member => locals[member])),
            shape.Members.Where(member => member.Parameter is null).Select(member => Bind(member.Property, locals[member]))));
        return Lambda<Decoder>(Block(locals.Values, steps), key, value).Compile();
    }

    private static MethodCallExpression CallCodec(ColumnSlot slot, string method, params Expression[] arguments) =>
        Call(Constant(slot.Codec), slot.Codec.GetType().GetMethod(method)!, arguments);

    private static Expression ToStored(Expression held, RecordMember member) => member.BareType == typeof(DateTimeOffset)
        ? Property(Convert(held, member.BareType), nameof(DateTimeOffset.UtcDateTime))
        : Convert(held, member.Codec.ClrType);

    // Stored times are in UTC, so the implicit conversion to DateTimeOffset consults no time zone.
    private static UnaryExpression FromStored(Expression stored, RecordMember member) =>
        Convert(Convert(stored, member.BareType), member.Property.PropertyType);

    private sealed record Compiled(TableDescription Table, Encoder Encode, Decoder Decode);
}

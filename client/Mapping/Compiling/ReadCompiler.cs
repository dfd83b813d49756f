using System.Diagnostics.CodeAnalysis;
using System.Linq.Expressions;
using static System.Linq.Expressions.Expression;
using static ClusterDb.Client.Mapping.Compiling.Snippets;

namespace ClusterDb.Client.Mapping.Compiling;

internal delegate T RowReader<T>(ByteReader key, ByteReader fields);

internal delegate T ValueReader<T>(ref ByteReader fields);

/// <summary>
/// Compiles what <see cref="Binding.Read"/> does, without boxing or reflection. Each step assigns to a variable, because an
/// expression may have a try block only where nothing else is being evaluated.
/// </summary>
[RequiresDynamicCode(CompilesCode)]
internal static class ReadCompiler
{
    public static RowReader<T> CompileRow<T>(ClassBinding binding)
    {
        ParameterExpression key = Parameter(typeof(ByteReader)), fields = Parameter(typeof(ByteReader)),
            row = Variable(typeof(T));
        return Lambda<RowReader<T>>(Block([row], Members(binding, key, fields, row), row), key, fields).Compile();
    }

    public static ValueReader<T> Compile<T>(Binding binding)
    {
        ParameterExpression fields = Parameter(typeof(ByteReader).MakeByRefType()), value = Variable(typeof(T));
        return Lambda<ValueReader<T>>(Block([value], Value(binding, fields, value), value), fields).Compile();
    }

    private static BinaryExpression Store(ParameterExpression target, Expression value) => Assign(target, value.As(target.Type));

    private static Expression Value(Binding binding, ParameterExpression fields, ParameterExpression target)
    {
        if (binding is ScalarBinding scalar)
        {
            return FromStored(scalar, On(scalar.Slot.Codec, nameof(ValueCodec<>.ReadValue), fields), target);
        }

        if (binding is not ObjectBinding nested)
        {
            return Store(target, On(binding, nameof(Binding.Read), fields));
        }

        var inner = Variable(typeof(ByteReader));
        return Block(
            [inner],
            Assign(inner, Call(typeof(ReadCompiler), nameof(Enter), null, fields)),
            Members(nested.Class, Default(typeof(ByteReader)), inner, target));
    }

    private static Expression FromStored(ScalarBinding binding, Expression read, ParameterExpression target)
    {
        // Stored times are in UTC, so the implicit conversion to DateTimeOffset consults no time zone.
        if (binding.Shape is ScalarShape own && (binding.IsSameType || own.Type == typeof(DateTimeOffset)))
        {
            return Store(target, read.As(own.Type));
        }

        var stored = Variable(read.Type);
        var general = Store(target, On(binding, nameof(ScalarBinding.FromStored), stored.Boxed()));
        return Block(
            [stored],
            Assign(stored, read),
            binding is { IsSameType: true, Shape: TypedIdShape { Member.Use.Shape: ScalarShape inner } id } && IsSimple(id)
                ? Create(id.Wrapper, [stored.As(inner.Type).As(id.Member.Use.Type)], target, general)
                : general);
    }

    private static Expression Members(
        ClassBinding binding, Expression keyStart, Expression fieldsStart, ParameterExpression target)
    {
        var general = Store(target, On(binding, nameof(ClassBinding.Read), keyStart, fieldsStart));
        if (!binding.Shape.Factory.IsSimple)
        {
            return general;
        }

        ParameterExpression key = Variable(typeof(ByteReader)), fields = Variable(typeof(ByteReader));
        var values = Array.ConvertAll(binding.Shape.Members, member => Variable(member.Use.Type));
        return Block(
            [key, fields, .. values],
            [
                Assign(key, keyStart),
                Assign(fields, fieldsStart),
                .. binding.Key.Select(each => FromStored(
                    (ScalarBinding)each.Field!.Value,
                    On(each.Slot.Codec, nameof(ValueCodec<>.ReadKey), key),
                    values[each.Member])),
                .. binding.Fields.Where(each => each.Field is not null)
                    .Select(each => Member(each.Field!, fields, values[each.Member])),
                Create(binding.Shape, values, target, general),
            ]);
    }

    private static BlockExpression Member(FieldBinding field, ParameterExpression fields, ParameterExpression target)
    {
        // Without a default, the value is read in place, which saves passing over it twice.
        var hasDefault = field.Slot.Column.StoredDefault is not null;
        var value = hasDefault ? Variable(typeof(ByteReader)) : fields;
        return Block(
            hasDefault ? [value] : Array.Empty<ParameterExpression>(),
            IfThenElse(
                hasDefault
                    ? On(field.Slot, nameof(ColumnSlot.Find), fields, value)
                    : Call(typeof(RowFields), nameof(RowFields.Seek), null, fields, Constant(field.Slot.Id)),
                field.Slot.Column.Type == ColumnType.Parent
                    ? Store(target, On(Deferred(field), nameof(ElementCode<>.ReadValue), value))
                    : Value(field.Value, value, target),
                field.Use.IsNullable && field.Slot.Codec.Absent is null
                    ? Assign(target, Default(target.Type))
                    : Store(target, On(field, nameof(FieldBinding.ReadNull)))));
    }

    /// <summary>
    /// Leaves it to <paramref name="general"/> if the constructor throws, or a getter does not return its field.
    /// </summary>
    private static BlockExpression Create(ClassShape shape, Expression[] values, ParameterExpression target, Expression general)
    {
        ParameterExpression instance = Variable(shape.Type), failed = Variable(typeof(bool));
        var arguments = shape.Factory.Arguments.Select(each =>
            each.Member >= 0 ? values[each.Member].As(each.Parameter.ParameterType)
            : InstanceFactory.DefaultOf(each.Parameter) is { } given ? Constant(given).As(each.Parameter.ParameterType)
            : Default(each.Parameter.ParameterType));
        var make = shape.Factory.Constructor is { } constructor ? New(constructor, arguments)
            : shape.Type.IsValueType ? Default(shape.Type)
            : On(shape.Factory, nameof(InstanceFactory.Allocate)).As(shape.Type);
        return Block(
            [instance, failed],
            TryCatch(
                Block(
                [
                    Assign(instance, make),
                    .. shape.Members.Select((member, at) => Set(instance, member, values[at])),
                    Assign(failed, AnyGetterDiffers(instance, shape)),
                ]),
                Catch(typeof(Exception), Assign(failed, Constant(true)))),
            IfThenElse(failed, general, Store(target, instance)));
    }

    private static ByteReader Enter(scoped ref ByteReader fields) => new(fields.ReadSized());
}

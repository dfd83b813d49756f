using System.Diagnostics.CodeAnalysis;
using System.Linq.Expressions;
using static System.Linq.Expressions.Expression;
using static ClusterDb.Client.Mapping.Compiling.Snippets;

namespace ClusterDb.Client.Mapping.Compiling;

internal delegate void RowWriter<T>(T row, ByteWriter key, ByteWriter fields);

internal delegate void ValueWriter<T>(ByteWriter fields, T value, int depth);

/// <summary>Compiles what <see cref="Binding.Write"/> does, without boxing or reflection.</summary>
[RequiresDynamicCode(CompilesCode)]
internal sealed class WriteCompiler
{
    private readonly ParameterExpression _fields = Parameter(typeof(ByteWriter));

    public static RowWriter<T> CompileRow<T>(ClassBinding binding)
    {
        var (compiler, row, key) = (new WriteCompiler(), Parameter(typeof(T)), Parameter(typeof(ByteWriter)));
        return Lambda<RowWriter<T>>(compiler.Members(binding, row, key, Constant(0)), row, key, compiler._fields).Compile();
    }

    public static ValueWriter<T> Compile<T>(Binding binding)
    {
        var (compiler, value, depth) = (new WriteCompiler(), Parameter(typeof(T)), Parameter(typeof(int)));
        return Lambda<ValueWriter<T>>(compiler.Value(binding, value, depth), compiler._fields, value, depth).Compile();
    }

    private static Expression ToStored(ScalarBinding binding, Expression value) =>
        (Unwrapped(binding.Shape, value), binding.Slot.Codec.ClrType) switch
        {
            ({ } scalar, _) when binding.IsSameType => scalar.Type.IsValueType
                ? scalar
                : Coalesce(scalar, Throw(
                    Call(typeof(ColumnValues), nameof(ColumnValues.Missing), null, Constant(binding.Slot)), scalar.Type)),
            ({ } time, _) when time.Type == typeof(DateTimeOffset) =>
                Property(time, typeof(DateTimeOffset), nameof(DateTimeOffset.UtcDateTime)),
            (_, var stored) => On(binding, nameof(ScalarBinding.ToStored), value.Boxed()).As(stored),
        };

    /// <summary>Null if it takes the binding's own code.</summary>
    private static Expression? Unwrapped(Shape shape, Expression value) => shape switch
    {
        ScalarShape scalar => value.As(scalar.Type).As(scalar.Codec.ClrType),
        TypedIdShape { Member.Use: { Shape: ScalarShape inner } use } id
            when IsSimple(id) && id.Type.IsSealed && use.Type == inner.Type =>
            Unwrapped(inner, Get(value.As(id.Type), id.Member)),
        _ => null,
    };

    private Expression Value(Binding binding, Expression value, Expression depth)
    {
        if (binding is ScalarBinding { Slot.Codec: not JsonCodec } scalar)
        {
            return On(scalar.Slot.Codec, nameof(ValueCodec<>.WriteValue), _fields, ToStored(scalar, value));
        }

        if (binding is not ObjectBinding nested)
        {
            return On(binding, nameof(Binding.Write), _fields, value.Boxed(), depth);
        }

        var start = Variable(typeof(int));
        return Block(
            [start],
            Assign(start, On(nested, nameof(Binding.Begin), _fields, depth)),
            Members(nested.Class, value, Constant(null, typeof(ByteWriter)), Increment(depth)),
            Call(_fields, typeof(ByteWriter).GetMethod(nameof(ByteWriter.EndSized))!, start));
    }

    private BlockExpression Members(ClassBinding binding, Expression value, Expression key, Expression depth)
    {
        var shape = binding.Shape;
        ParameterExpression instance = Variable(shape.Type), start = Variable(typeof(int));
        var length = Property(_fields, typeof(ByteWriter), nameof(ByteWriter.Length));
        List<Expression> steps = [Assign(instance, value.As(shape.Type)), Assign(start, length)];
        if (!shape.Type.IsSealed)
        {
            var undeclared = Call(typeof(WriteChecks), nameof(WriteChecks.Undeclared), null, Constant(shape.Type), instance);
            steps.Add(IfThen(Not(TypeEqual(instance, shape.Type)), Throw(undeclared)));
        }

        if (shape.Checks.HasRules)
        {
            steps.Add(On(shape.Checks, nameof(WriteChecks.Validate), instance.Boxed()));
        }

        foreach (var each in binding.Key.Concat(binding.Fields))
        {
            steps.Add(each.Field is { } field
                ? Member(field, Get(instance, shape.Members[each.Member]), binding.Key.Contains(each) ? key : null, depth)
                : Call(typeof(WriteCompiler), nameof(WriteConstant), null, _fields, Constant(each.Constant)));
        }

        steps.Add(IfThen(
            shape.Checks.AlwaysNeedsCopy ? Constant(true) : AnyGetterDiffers(instance, shape),
            On(binding, nameof(ClassBinding.CheckCopy), instance.Boxed(), key, _fields, start)));
        return Block([instance, start], steps);
    }

    private BlockExpression Member(FieldBinding field, Expression get, Expression? key, Expression depth)
    {
        var held = Variable(get.Type);
        Expression write = key is not null
            ? On(field.Slot.Codec, nameof(ValueCodec<>.WriteKey), key, ToStored((ScalarBinding)field.Value, held))
            : Block(
                Call(_fields, typeof(ByteWriter).GetMethod(nameof(ByteWriter.WriteNumber))!, Constant(field.Tag)),
                field.Slot.Column.Type == ColumnType.Parent
                    ? On(Deferred(field), nameof(ElementCode<>.WriteValue), _fields, held.As(field.Value.Shape.Type), depth)
                    : Value(field.Value, held, depth));
        return Block(
            [held], Assign(held, get), IfThenElse(IsNull(held), On(field, nameof(FieldBinding.WriteNull), _fields), write));
    }

    private static void WriteConstant(ByteWriter fields, byte[] constant) => fields.WriteRaw(constant);
}

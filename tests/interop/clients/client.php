<?php
// Calls the broker with PHP's SoapClient, and prints what it saw as name=value lines.
// usage: php client.php WSDL_URL 1.1|1.2 PROCESS_FILE

[, $wsdl, $version, $processFile] = $argv;
$broker = new SoapClient($wsdl, [
    'soap_version' => $version === '1.2' ? SOAP_1_2 : SOAP_1_1,
    'features' => SOAP_SINGLE_ELEMENT_ARRAYS,
    'cache_wsdl' => WSDL_CACHE_NONE,
]);
$process = file_get_contents($processFile);
$input = ['any' => '<g:Greet xmlns:g="urn:example:greeting">Zoë &amp; 東京</g:Greet>'];

function fault_detail(callable $call): object
{
    try {
        $call();
    } catch (SoapFault $fault) {
        return $fault->detail ?? throw $fault;
    }
    throw new RuntimeException('the call did not fail');
}

$plan = $broker->Plan(['processName' => 'greet', 'requirements' => ['maxTime' => '30s']])->plan;
echo "tight={$plan->step[0]->provider} {$plan->timeMs}\n";
echo 'xml=', $broker->Plan(['processXml' => ['any' => $process]])->plan->step[0]->provider, "\n";

$result = $broker->Invoke(['processText' => $process, 'input' => $input])->result;
preg_match('~>([^<]*)<~', $result->output->any, $text);
echo 'output=', html_entity_decode($text[1], ENT_XML1), "\n";
echo "execution={$result->execution->outcome} {$result->execution->call[0]->provider}\n";

$detail = fault_detail(fn () => $broker->Plan(['processName' => 'greet', 'requirements' => ['maxTime' => '1s']]));
// PHP reads a fault's detail without the schema, so a lone conflict is no array.
echo "NoPlan={$detail->NoPlan->conflict->limit} {$detail->NoPlan->conflict->nearest}\n";
$detail = fault_detail(fn () => $broker->Invoke(['processName' => 'doomed', 'input' => $input]));
echo "ProviderFailed={$detail->ProviderFailed->step} {$detail->ProviderFailed->provider}\n";
$detail = fault_detail(fn () => $broker->Plan(['processName' => 'nowhere']));
echo "BadRequest={$detail->BadRequest->message}\n";

$lease = $broker->Reserve(['processName' => 'greet', 'expiresIn' => '5min'])->lease;
$route = $lease->step[0]->planned ? 'planned' : 'spare';
echo "lease={$lease->step[0]->name} $route {$lease->plan->step[0]->provider}\n";
echo 'released=', $broker->Release(['id' => $lease->id])->execution->outcome, "\n";

$seen = ['serviceClass' => 'greeter', 'provider' => 'fast', 'level' => 'only', 'timeMs' => 7, 'outcome' => 'success'];
$broker->Report(['measurement' => [$seen]]);
$fast = $broker->GetQos(['serviceClass' => 'greeter'])->level[0];
echo "reported={$fast->measured->meanTimeMs} ", $fast->estimated->inService ? 'in service' : 'out', "\n";
